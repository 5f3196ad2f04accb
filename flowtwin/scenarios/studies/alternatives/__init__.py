"""What a study compares: changes to the plant, scenarios made of them, and things to buy."""
