"""The CP-SAT model of a plant. All its times are in grains."""
