"""The fuzzy controller of `fcga`: what share of a population divides by mitosis.

The paper names the inputs and the direction (less diversity, more mitosis) but no rules. These are ours.
"""

from flowtwin.scheduler.kernels.compiling import step

WIDE = 0.1  # a spread of makespans, as a share of the best, that counts as fully diverse

# Each rule's share of mitosis: [spread is narrow, middling, wide][the average lies by the best, the worst].
RULES = ((0.9, 0.7), (0.6, 0.4), (0.3, 0.1))


@step
def mitosis_share(best: float, average: float, worst: float) -> float:
    """The share that divides by mitosis, by Sugeno inference with triangular sets that add up to 1."""
    spread = min(1.0, (worst - best) / max(best, 1.0) / WIDE)
    by_the_worst = (average - best) / (worst - best) if worst > best else 0.0
    share = 0.0
    for level in range(3):
        membership = max(0.0, 1 - abs(2 * spread - level))
        share += membership * ((1 - by_the_worst) * RULES[level][0] + by_the_worst * RULES[level][1])
    return share
