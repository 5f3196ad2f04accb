"""The ways in which planners lay tables out, all brought to one record for each row."""
