"""The searches that serve every plant, and `auto`, which puts them together."""
