"""Lines of identical parallel machines without setups."""
