"""A `Slot` for a policy's unit test, built without ns-3."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from fogbridge.policies.arrays import Floats, Ints, Sparse
from fogbridge.policies.slot import Requests, Slot

__all__ = ["make_slot"]

ByNodeAndItem = Mapping[tuple[int, int], float]


def make_slot(
    positions: ArrayLike = ((0, 0), (100, 0), (200, 0)),
    *,
    caches: Iterable[int] | None = None,
    consumers: Iterable[int] | None = None,
    producers: Iterable[int] = (),
    sites: Iterable[int] = (),
    ids: Sequence[str] | None = None,
    velocities: ArrayLike | None = None,
    items: int = 100,
    sizes: ArrayLike | None = None,
    capacity: int = 10,
    capacity_bytes: int | None = None,
    contents: Mapping[int, Iterable[int]] | None = None,
    recent: Iterable[tuple[float, int, int]] = (),
    requests: Mapping[int, int] | ArrayLike | None = None,
    seen: ByNodeAndItem | None = None,
    served: ByNodeAndItem | None = None,
    last_served: ByNodeAndItem | None = None,
    ties: Iterable[tuple[int, int]] | None = None,
    circles: Iterable[Iterable[int]] | None = None,
    time: float = 0.0,
    slot_s: float = 1.0,
    hop_limit: int = 3,
    range_m: float = 300.0,
    delivery: Callable[[Floats], Floats] | None = None,
    seed: int = 1,
) -> Slot:
    """A slot with a node at each position. A node at `(nan, nan)` is absent.

    Unless told otherwise, every node caches and requests, and the link is a lossless disk.
    `recent` holds `(time, node, item)` rows; `requests` counts by item, and by default counts
    `recent`; `seen`, `served` and `last_served` map `(node, item)` to a number.
    """
    places = np.array(positions, dtype=float).reshape(-1, 2)
    nodes = len(places)
    active = np.flatnonzero(~np.isnan(places).any(axis=1))
    size_by_item = np.full(items, 1024) if sizes is None else np.array(sizes, dtype=np.int64)
    shape = (nodes, len(size_by_item))
    rows = np.array(sorted(recent), dtype=float).reshape(-1, 3)
    made = Requests(rows[:, 0], rows[:, 1].astype(np.int64), rows[:, 2].astype(np.int64))
    held = {(node, item): 1.0 for node, kept in (contents or {}).items() for item in kept}
    tied = {pair: 1.0 for one, other in ties or () for pair in ((one, other), (other, one))}

    def present(role: Iterable[int] | None) -> Ints:
        chosen = active if role is None else np.fromiter(role, np.int64)
        if role is not None and not np.isin(chosen, np.arange(nodes)).all():
            raise ValueError(f"{chosen.tolist()} names a node beyond the {nodes} positions")
        return np.intersect1d(active, chosen)

    past: Any = _GivenPast(
        {
            "positions": places,
            "velocities": np.zeros_like(places) + (0 if velocities is None else velocities),
            "holdings": _matrix(held, shape),
            "seen": _matrix(seen or {}, shape),
            "served": _matrix(served or {}, shape),
            "last_served": _matrix(last_served or {}, shape),
            "requests": _counts(requests, made, shape[1]),
            "recent": made,
            "ties": None if ties is None else _matrix(tied, (nodes, nodes)),
            "circles": None if circles is None else [np.fromiter(c, np.int64) for c in circles],
        }
    )
    return Slot(
        time=time,
        slot_s=slot_s,
        ids=[str(node) for node in range(nodes)] if ids is None else ids,
        active=active,
        caches=present(caches),
        consumers=present(consumers),
        producers=present(producers),
        sites=present(sites),
        capacity=capacity if capacity_bytes is None else int(capacity_bytes / size_by_item.mean()),
        capacity_bytes=capacity_bytes,
        sizes=size_by_item,
        hop_limit=hop_limit,
        range_m=range_m,
        delivery=delivery or (lambda distances: (np.asarray(distances) <= range_m).astype(float)),
        rng=np.random.default_rng(seed),
        _past=past,
    )


@dataclass(frozen=True)
class _GivenPast:
    """Answers each question of `Past` with the value that the test gave."""

    answers: dict[str, object]

    def __getattr__(self, question: str) -> Callable[[], object]:
        if question.startswith("_") or question not in self.answers:
            raise AttributeError(question)
        return lambda: self.answers[question]


def _matrix(entries: ByNodeAndItem, shape: tuple[int, int]) -> Sparse:
    rows, columns = np.array(list(entries), dtype=np.int64).reshape(-1, 2).T
    return csr_array((np.fromiter(entries.values(), float), (rows, columns)), shape=shape)


def _counts(given: Mapping[int, int] | ArrayLike | None, recent: Requests, items: int) -> Ints:
    if given is None:
        return np.bincount(recent.item, minlength=items)
    counts = np.zeros(items, dtype=np.int64)
    for item, count in given.items() if isinstance(given, Mapping) else enumerate(np.ravel(given)):
        counts[item] = count
    return counts
