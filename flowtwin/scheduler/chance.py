"""Random numbers inside kernels. Each search owns its state, so that threads cannot disturb each other."""

import numpy as np
from numpy.typing import NDArray

from flowtwin.scheduler.compiling import inlined

Chance = NDArray[np.uint64]  # one element


def seeded(*seed: int) -> Chance:
    return (
        np.random.SeedSequence([part % 2**64 for part in seed]).generate_state(1, np.uint64).astype(np.uint64)
    )


@inlined
def _bits(chance: Chance) -> np.uint64:
    """SplitMix64."""
    chance[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = chance[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def below(chance: Chance, limit: int) -> int:
    """From 0 to `limit` − 1."""
    return int(np.int64(((_bits(chance) >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32)))


@inlined
def uniform(chance: Chance) -> float:
    """Strictly between 0 and 1, so that its logarithm exists."""
    return (float(np.int64(_bits(chance) >> np.uint64(12))) + 0.5) / 2.0**52


@inlined
def shuffle(chance: Chance, values: NDArray[np.int64], count: int) -> None:
    for last in range(count - 1, 0, -1):
        other = below(chance, last + 1)
        values[last], values[other] = values[other], values[last]
