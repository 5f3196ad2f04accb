"""Annealing of the sequence in which lots enter a line, and of their sizes, through a list decoder."""
