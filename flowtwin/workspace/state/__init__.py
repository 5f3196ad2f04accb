"""How things stand: the open plant and schedule, what the floor has reported, and what follows."""
