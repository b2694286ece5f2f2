"""What a policy may know."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol, SupportsIndex

import numpy as np

from fogbridge.policies.arrays import Floats, Ints, Sparse

if TYPE_CHECKING:
    import networkx as nx


class Requests(NamedTuple):
    """Requests in order of time, as three arrays of one length."""

    time: Floats
    node: Ints
    item: Ints


class Past(Protocol):
    """The source of what a `Slot` computes only when asked; see its properties."""

    def positions(self) -> Floats: ...
    def velocities(self) -> Floats: ...
    def holdings(self) -> Sparse: ...
    def seen(self) -> Sparse: ...
    def served(self) -> Sparse: ...
    def last_served(self) -> Sparse: ...
    def requests(self) -> Ints: ...
    def recent(self) -> Requests: ...
    def ties(self) -> Sparse | None: ...
    def circles(self) -> Sequence[Ints] | None: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Slot:
    """The network at the start of a slot. It shows only the past.

    Nodes are numbered as they first appear, sites first, and keep their numbers. An array by node
    has a row for each node seen so far, so it grows from slot to slot. Read what you need during
    `decide`: afterwards, the simulation has moved on.
    """

    time: float
    """Seconds, on the clock of the trace."""
    slot_s: float
    ids: Sequence[str] = field(repr=False)
    """Each node's name in the trace or the scenario."""
    active: Ints = field(repr=False)
    """The nodes that are present, in ascending order, as are the next four."""
    caches: Ints = field(repr=False)
    consumers: Ints = field(repr=False)
    producers: Ints = field(repr=False)
    sites: Ints = field(repr=False)
    capacity: int
    """Items that a cache holds. Where caches are sized in bytes, items of the mean size."""
    capacity_bytes: int | None
    """The size of a cache, where the scenario gives it in bytes. See `fit`."""
    sizes: Ints = field(repr=False)
    """Each item's size in bytes."""
    hop_limit: int
    range_m: float
    """The disk's range, or the distance at which half of the Data frames arrive."""
    delivery: Callable[[Floats], Floats] = field(repr=False)
    """The chance that a Data frame crosses each given distance in metres on a quiet channel."""
    rng: np.random.Generator = field(repr=False)
    """The policy's own generator, seeded by the run."""
    _past: Past = field(repr=False)

    @property
    def items(self) -> int:
        """How many items there are."""
        return len(self.sizes)

    @cached_property
    def positions(self) -> Floats:
        """x and y in metres by node; NaN for an absent one."""
        return self._past.positions()

    @cached_property
    def velocities(self) -> Floats:
        """Metres a second by node, over the last step; zero for a node that was not there."""
        return self._past.velocities()

    @cached_property
    def neighbours(self) -> Sparse:
        """Node by node: 1 where two are within `range_m` of each other."""
        from scipy.sparse import csr_array
        from scipy.spatial import KDTree

        tree = KDTree(self.positions[self.active])
        pairs = self.active[tree.query_pairs(self.range_m, output_type="ndarray")]
        rows, columns = np.concatenate([pairs, pairs[:, ::-1]]).T
        return csr_array((np.ones(len(rows)), (rows, columns)), shape=(len(self.ids),) * 2)

    @cached_property
    def graph(self) -> nx.Graph[int]:
        """`neighbours` as a graph of the active nodes."""
        import networkx as nx

        graph: nx.Graph[int] = nx.Graph()
        graph.add_nodes_from(self.active.tolist())
        rows, columns = self.neighbours.nonzero()
        graph.add_edges_from(zip(rows.tolist(), columns.tolist(), strict=True))
        return graph

    @cached_property
    def holdings(self) -> Sparse:
        """Node by item: 1 where an active cache can serve the item."""
        return self._past.holdings()

    @cached_property
    def contents(self) -> Mapping[int, Sequence[int]]:
        """`holdings` as each active cache's items, in ascending order."""
        starts, items = self.holdings.indptr.tolist(), self.holdings.indices.tolist()
        return {node: items[starts[node] : starts[node + 1]] for node in self.caches.tolist()}

    @cached_property
    def seen(self) -> Sparse:
        """Node by item: the Interests that each active cache has looked up so far."""
        return self._past.seen()

    @cached_property
    def served(self) -> Sparse:
        """Node by item: those of `seen` that the cache answered."""
        return self._past.served()

    @cached_property
    def last_served(self) -> Sparse:
        """Node by item: the time of the last answer, where `served` has one."""
        return self._past.last_served()

    @cached_property
    def requests(self) -> Ints:
        """How often each item has been requested so far, by all consumers."""
        return self._past.requests()

    @cached_property
    def recent(self) -> Requests:
        """The requests made since the last call of `decide`."""
        return self._past.recent()

    @cached_property
    def ties(self) -> Sparse | None:
        """Node by node: the scenario's social graph, or None if it gives none."""
        return self._past.ties()

    @cached_property
    def circles(self) -> Sequence[Ints] | None:
        """The nodes of each of the scenario's communities, or None if it gives none."""
        return self._past.circles()

    def fit(self, ranked: Iterable[SupportsIndex]) -> list[int]:
        """The items that fill one cache, taken in the given order and skipping any too large."""
        by_count = self.capacity_bytes is None
        room = self.capacity if self.capacity_bytes is None else self.capacity_bytes
        chosen: dict[int, None] = {}
        for item in map(int, ranked):
            if room == 0:
                break
            size = 1 if by_count else int(self.sizes[item])
            if size <= room and item not in chosen:
                chosen[item] = None
                room -= size
        return list(chosen)
