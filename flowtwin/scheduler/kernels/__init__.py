"""What compiled code is made of: Numba's decorators, vector lanes and random numbers."""
