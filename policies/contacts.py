"""Social ties from past contacts, for scenarios that give no social graph."""

import numpy as np
from scipy.sparse import csr_array

from fogbridge.policies.arrays import Sparse
from fogbridge.policies.slot import Slot

__all__ = ["Contacts"]

# A pair that met once is forgotten after four half-lives, which keeps memory flat in a long run.
_FORGOTTEN = 1 / 16


class Contacts:
    """How often each pair of nodes has been seen within range, with old sightings fading.

    Call `observe` in every `decide`. It looks at most once in `sample_s`.
    """

    def __init__(self, sample_s: float = 10.0, half_life_s: float = 300.0) -> None:
        self._sample_s = sample_s
        self._half_life_s = half_life_s
        self._sampled_s = -np.inf
        self._sightings: Sparse = csr_array((0, 0))

    def observe(self, slot: Slot) -> None:
        """Count the pairs that are neighbours now, unless the scenario has its own graph."""
        elapsed_s = slot.time - self._sampled_s
        if elapsed_s < self._sample_s or slot.ties is not None:
            return
        faded = self._grown(slot) * 0.5 ** (elapsed_s / self._half_life_s)
        faded.data[faded.data < _FORGOTTEN] = 0
        self._sightings = faded + slot.neighbours
        self._sampled_s = slot.time

    def ties(self, slot: Slot) -> Sparse:
        """Node by node: the scenario's social graph, or else the faded count of sightings.

        Absent nodes keep their ties. The matrix is shared, so copy it before changing it.
        """
        return self._grown(slot) if slot.ties is None else slot.ties

    def _grown(self, slot: Slot) -> Sparse:
        nodes = len(slot.ids)
        if self._sightings.shape[0] < nodes:
            self._sightings = self._sightings.copy()
            self._sightings.resize((nodes, nodes))
        return self._sightings
