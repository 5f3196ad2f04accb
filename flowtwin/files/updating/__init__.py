"""Reading a source on top of a known plant: what it states, and what it leaves open."""
