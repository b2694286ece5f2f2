"""Where a run's time goes."""

from collections import defaultdict
from time import perf_counter, process_time


class Stopwatch:
    def __init__(self) -> None:
        self._started = self._last = perf_counter()
        self._cpu_started = process_time()
        self._parts: dict[str, float] = defaultdict(float)

    def charge(self, part: str) -> None:
        """Book the time since the last call."""
        now = perf_counter()
        self._parts[part] += now - self._last
        self._last = now

    def split(self, hooks_s: float, forwarder_share: float) -> dict[str, float]:
        """The columns of `timing.csv`. The hooks ran inside the forwarder."""
        self.charge("other")
        parts = self._parts
        return {
            "wall_s": self._last - self._started,
            "cpu_s": process_time() - self._cpu_started,
            "mobility_s": parts["mobility"],
            "policy_s": parts["policy"] + hooks_s,
            "forwarder_s": max(parts["packets"] * forwarder_share - hooks_s, 0),
            "link_s": parts["packets"] * (1 - forwarder_share),
            "other_s": parts["other"],
        }
