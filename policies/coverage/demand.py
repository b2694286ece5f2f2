"""Popularity, estimated from the requests so far."""

import numpy as np

from fogbridge.policies.arrays import Floats
from fogbridge.policies.slot import Slot

# Until about this many requests are in, all items count as much alike.
PRIOR_REQUESTS = 200.0


class Demand:
    """Counts that halve in `half_life_s`, so that they follow a ranking that drifts."""

    def __init__(self, half_life_s: float) -> None:
        self._half_life_s = half_life_s
        self._counts: Floats = np.zeros(1)
        self._consumer_s = 0.0
        self._time: float | None = None

    def observe(self, slot: Slot) -> None:
        elapsed_s = 0.0 if self._time is None else slot.time - self._time
        fading, self._time = 0.5 ** (elapsed_s / self._half_life_s), slot.time
        self._counts = fading * self._counts + np.bincount(slot.recent.item, minlength=slot.items)
        self._consumer_s = fading * self._consumer_s + elapsed_s * len(slot.consumers)

    def rates_hz(self) -> Floats:
        """By item: the requests a second of an average consumer."""
        total = float(self._counts.sum())
        shares = (self._counts + PRIOR_REQUESTS / len(self._counts)) / (total + PRIOR_REQUESTS)
        return shares * (total / self._consumer_s if self._consumer_s else 0.0)
