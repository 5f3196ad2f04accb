"""The default method, and the searches that it is made of."""
