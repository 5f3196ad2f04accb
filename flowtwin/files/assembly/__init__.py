"""From tables to a plant, with every check that a plant must pass."""
