"""Simulated annealing on the core: its moves, what guides it, and its windows."""
