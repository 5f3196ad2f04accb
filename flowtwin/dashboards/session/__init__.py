"""What is open in the dashboard, the ways to change it, and the work going on in the background."""
