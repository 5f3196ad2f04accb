"""A study in sentences and tables."""
