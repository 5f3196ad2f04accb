from hypothesis.internal.conjecture import providers

# Hypothesis mixes in constants from whichever of our modules are loaded. A seeded test would then draw other
# examples alone than in the whole suite, and again after any edit.
assert hasattr(providers, "_get_local_constants")
providers._get_local_constants = lambda: providers._local_constants
