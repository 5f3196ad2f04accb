"""The SimPy model of the floor: lots and machines as processes. Start with `floor.py`."""
