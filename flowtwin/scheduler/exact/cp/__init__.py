"""The CP-SAT model of a plant, or of a window in a schedule. All its times are in grains."""
