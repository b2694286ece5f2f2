"""Counts that fade."""

import numpy as np
from scipy.sparse import csr_array

from fogbridge.policies.arrays import Sparse

# What was counted once is forgotten after four half-lives, which keeps memory flat in a long run.
_FORGOTTEN = 1 / 16


class Tally:
    """A sparse matrix of counts that halve in `half_life_s`. It grows as nodes appear."""

    def __init__(self, half_life_s: float) -> None:
        self._half_life_s = half_life_s
        self._counts: Sparse = csr_array((0, 0))
        self.time = -np.inf
        """When something was last added."""

    def fading(self, time: float) -> float:
        """What is left of a count by `time`."""
        return float(0.5 ** ((time - self.time) / self._half_life_s))

    def add(self, time: float, counts: Sparse) -> None:
        faded = self.counts(counts.shape) * self.fading(time)
        faded.data[faded.data < _FORGOTTEN] = 0
        self._counts, self.time = faded + counts, time

    def counts(self, shape: tuple[int, int]) -> Sparse:
        """The counts as of the last addition, padded with zeros to `shape`."""
        old = self._counts
        if old.shape != shape:
            starts = np.pad(old.indptr, (0, shape[0] - old.shape[0]), mode="edge")
            self._counts = csr_array((old.data, old.indices, starts), shape=shape)
        return self._counts
