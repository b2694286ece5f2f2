"""Social ties from past contacts, for scenarios that give no social graph."""

from fogbridge.policies.arrays import Sparse
from fogbridge.policies.slot import Slot
from fogbridge.policies.tally import Tally

__all__ = ["Contacts"]


class Contacts:
    """How often each pair of nodes has been seen within range, with old sightings fading.

    Call `observe` in every `decide`. It looks at most once in `sample_s`.
    """

    def __init__(self, sample_s: float = 10.0, half_life_s: float = 300.0) -> None:
        self._sample_s = sample_s
        self._sightings = Tally(half_life_s)

    def observe(self, slot: Slot) -> None:
        """Count the pairs that are neighbours now, unless the scenario has its own graph."""
        if slot.time - self._sightings.time >= self._sample_s and slot.ties is None:
            self._sightings.add(slot.time, slot.neighbours)

    def ties(self, slot: Slot) -> Sparse:
        """Node by node: the scenario's social graph, or else the faded count of sightings.

        Absent nodes keep their ties. The matrix is shared, so copy it before changing it.
        """
        nodes = len(slot.ids)
        return self._sightings.counts((nodes, nodes)) if slot.ties is None else slot.ties
