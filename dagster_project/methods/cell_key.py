"""The cell key method: a count gets a little noise, which a secret and the cell itself decide.

Statistics Sweden has protected its population statistics with the method since 2025. Usually a cell's key is the
sum of its persons' keys. Here it comes from what the cell is and how many it holds, so that it stays the same when
the pseudonyms change, and the secret never enters the warehouse.
"""

import hashlib
import json
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import root

Keys = NDArray[np.uint64]
Counts = NDArray[np.float64]

# Other values would give a published cell other noise, and the two together would tell more than either.
LARGEST_NOISE = 4
VARIANCE = 2.0


class CellKeys:
    def __init__(self, secret: bytes) -> None:
        self._secret = hashlib.sha256(secret).digest()

    def of(self, table: str, labels: Sequence[str], *shape: int) -> Keys:
        """Keys for each label's cells. A label's keys do not depend on which others there are."""
        size = 8 * int(np.prod(shape, dtype=int))
        streams = (hashlib.shake_256(self._secret + json.dumps([table, label]).encode()) for label in labels)
        return np.frombuffer(b"".join(each.digest(size) for each in streams), "<u8").reshape(
            len(labels), *shape
        )


def with_noise(counts: Counts, keys: Keys) -> Counts:
    """Whole, unbiased and never negative. A zero stays a zero, and a count that changes gets new noise."""
    noisy = np.floor(
        np.round(counts, 6) + _uniform(keys).clip(max=0.999999)
    )  # an estimate is rounded at random
    held = noisy > 0
    persons = noisy[held].astype(np.uint64)
    draws = _uniform(_mixed(keys[held] + _mixed(persons)))
    steps = perturbation_table().cumsum(1)[:, :-1][np.minimum(persons, LARGEST_NOISE)]
    noisy[held] += (draws[:, None] >= steps).sum(1) - LARGEST_NOISE
    return noisy


@cache
def perturbation_table() -> Counts:
    """The probability of each noise, for counts from 0 up: of greatest entropy, given the mean and variance."""
    noises = np.arange(-LARGEST_NOISE, LARGEST_NOISE + 1)
    powers = np.stack([noises, noises**2])

    def probabilities(weights: Counts, count: int) -> Counts:
        odds = np.exp(weights @ powers) * (noises >= -count)
        return odds / odds.sum()

    def misses(weights: Counts, count: int) -> Counts:
        return powers @ probabilities(weights, count) - (0, VARIANCE)

    rows = [probabilities(root(misses, [0, 0], (n,), tol=1e-13).x, n) for n in range(1, LARGEST_NOISE + 1)]
    return np.stack([noises == 0, *rows]).round(10)


def _uniform(keys: Keys) -> Counts:
    return (keys >> np.uint64(11)) / 2.0**53


def _mixed(numbers: Keys) -> Keys:
    """SplitMix64's last step, after which every bit depends on every bit before."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        numbers = (numbers ^ (numbers >> np.uint64(shift))) * np.uint64(factor)
    return numbers ^ (numbers >> np.uint64(31))
