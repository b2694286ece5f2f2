"""What a policy asks for."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import SupportsIndex

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Decision:
    """Changes to the network. Whatever a decision does not name stays as it is."""

    place: Mapping[int, Iterable[SupportsIndex]] = field(default_factory=dict)
    """What each named cache is to hold, until it is placed again or released.

    Other items go at once. Missing ones come over the infrastructure, which takes time and is
    charged. The cache admits nothing else.
    """

    release: Iterable[int] = ()
    """Placed caches that go back to the policy's admission and eviction."""

    scores: Mapping[int, ArrayLike] = field(default_factory=dict)
    """For each named cache, a worth for every item, until it is scored again.

    Unless the cache is placed, it evicts its lowest score, and admits a passing item only in
    place of lower scores. It fetches nothing, so this costs nothing.
    """

    ranks: Mapping[int, float] = field(default_factory=dict)
    """How strongly each named node attracts Interests under `strive` forwarding, from 0 to 1."""

    coalitions: Iterable[Iterable[int]] | None = None
    """Disjoint groups of nodes, each with its delegate first. They replace the earlier ones."""

    messages: Iterable[tuple[int, int]] = ()
    """Control frames as (sender, bytes). Each is broadcast once, and competes for the air."""

    control_bytes: int = 0
    """Control traffic over the infrastructure. It is charged to `net_offload`."""

    records: Iterable[Mapping[str, bool | int | float | str]] = ()
    """Rows of the policy's own figures, kept with the results. They change nothing."""

    _made_at: tuple[str, int] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        # An impossible decision is found after `decide` has returned, too late for a traceback.
        caller = sys._getframe(2)
        while caller.f_globals.get("__name__") == "dataclasses" and caller.f_back:
            caller = caller.f_back
        object.__setattr__(self, "_made_at", (caller.f_code.co_filename, caller.f_lineno))
