"""The life of a plant: what is open, the commands that change it, their history, and the jobs going on."""
