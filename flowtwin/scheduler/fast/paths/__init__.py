"""Annealing of the machines' sequences on a smooth makespan."""
