"""Random numbers inside kernels. Each search owns its state, so that threads cannot disturb each other."""

import numpy as np
from numpy.typing import NDArray

from flowtwin.scheduler.kernels.compiling import inlined

Rng = NDArray[np.uint64]  # one element


def seeded(*seed: int) -> Rng:
    return (
        np.random.SeedSequence([part % 2**64 for part in seed]).generate_state(1, np.uint64).astype(np.uint64)
    )


@inlined
def _bits(rng: Rng) -> np.uint64:
    """The next 64 random bits, by SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def below(rng: Rng, limit: int) -> int:
    """A random integer from 0 to `limit` − 1."""
    return int(np.int64(((_bits(rng) >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32)))


@inlined
def uniform(rng: Rng) -> float:
    """A random number strictly between 0 and 1, so that its logarithm exists."""
    return (float(np.int64(_bits(rng) >> np.uint64(12))) + 0.5) / 2.0**52


@inlined
def shuffle(rng: Rng, values: NDArray[np.int64], count: int) -> None:
    for last in range(count - 1, 0, -1):
        other = below(rng, last + 1)
        values[last], values[other] = values[other], values[last]
