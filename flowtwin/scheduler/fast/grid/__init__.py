"""A flow line as a grid of stages and lots: the data of the fast searches and of the papers' methods."""
