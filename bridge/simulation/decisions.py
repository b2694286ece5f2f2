"""Checks a policy's `Decision`, and carries it out."""

from collections.abc import Iterable, Mapping
from itertools import islice
from operator import index
from typing import Any

import numpy as np

from fogbridge.engine.network import Network
from fogbridge.policies import Decision, Slot

# What fits one NDN packet.
MOST_MESSAGE_BYTES = 8700


class Impossible(Exception):
    """What is wrong with a decision."""


def _whole(value: Any, what: str) -> int:
    try:
        return index(value)
    except TypeError:
        raise Impossible(f"{what} is {value!r}, but must be an integer") from None


def checked_records(records: Iterable[Mapping[str, Any]], time_s: float) -> list[dict[str, Any]]:
    rows = []
    for record in records:
        row = {key: v.item() if isinstance(v, np.generic) else v for key, v in record.items()}
        for key, value in row.items():
            if not isinstance(key, str) or key in ("time_s", "policy", "seed"):
                raise Impossible(f"a record cannot have the key {key!r}; choose another name")
            if not isinstance(value, int | float | str):
                raise Impossible(f'"{key}" in a record is {value!r}, not a number or text')
        rows.append({"time_s": time_s, **row})
    return rows


class Executor:
    """Carries out the decisions of one slot. The module trusts whatever passes here."""

    def __init__(self, slot: Slot, network: Network) -> None:
        self._slot = slot
        self._network = network
        self.messages_sent = 0
        # Taken before the policy sees the slot, whose arrays it might shuffle or overwrite.
        self._active, self._caches = slot.active.copy(), slot.caches.copy()

    def carry_out(self, decision: Decision) -> None:
        network = self._network
        for field in ("place", "scores", "ranks"):
            if not isinstance(getattr(decision, field), Mapping):
                raise Impossible(f"{field} must be a dict with nodes as its keys")
        if released := self._nodes(decision.release, "release", caching=True):
            network.release(released)
        if nodes := self._nodes(decision.place, "place", caching=True):
            self._place(nodes, decision.place.values())
        scored = self._nodes(decision.scores, "scores", caching=True)
        for node, row in zip(scored, decision.scores.values(), strict=True):
            scores = np.asarray(row, np.float64)
            if scores.shape != (self._slot.items,) or np.isnan(scores).any():
                raise Impossible(
                    f"the scores of {self._name(node)} must be {self._slot.items} numbers, one "
                    "for each item, and none NaN"
                )
            network.score(node, scores)
        if nodes := self._nodes(decision.ranks, "ranks"):
            ranks = np.fromiter(decision.ranks.values(), np.float64)
            if not np.all((ranks >= 0) & (ranks <= 1)):
                raise Impossible("ranks must lie between 0 and 1")
            network.rank(nodes, ranks)
        if messages := list(decision.messages):
            sizes = [_whole(size, "the size of a message") for _, size in messages]
            if min(sizes) < 0 or max(sizes) > MOST_MESSAGE_BYTES:
                raise Impossible(f"a message holds 0 to {MOST_MESSAGE_BYTES} bytes")
            network.send_control(self._nodes((node for node, _ in messages), "messages"), sizes)
            self.messages_sent = len(sizes)
        if _whole(decision.control_bytes, "control_bytes") < 0:
            raise Impossible("control_bytes must not be negative")

    def coalitions(self, groups: Iterable[Iterable[int]]) -> list[list[int]]:
        listed = [members for group in groups if (members := list(group))]
        checked = iter(self._nodes((node for group in listed for node in group), "coalitions"))
        coalitions = [list(islice(checked, len(group))) for group in listed]
        taken: set[int] = set()
        for node in (node for group in coalitions for node in group):
            if node in taken:
                raise Impossible(f"coalitions name {self._name(node)} twice; they must be disjoint")
            taken.add(node)
        return coalitions

    def _place(self, nodes: list[int], wishes: Iterable[Iterable[Any]]) -> None:
        starts, items = [0], []
        last_wish, checked = None, []
        for node, wish in zip(nodes, wishes, strict=True):
            # Many caches often share one list, which is then checked once.
            if wish is not last_wish or wish is None:
                last_wish, checked = wish, self._items(node, wish)
            items += checked
            starts.append(len(items))
        self._network.place(nodes, starts, items)

    def _items(self, node: int, wish: Iterable[Any]) -> list[int]:
        slot = self._slot
        try:
            listed = wish.tolist() if isinstance(wish, np.ndarray) else islice(wish, 10**7)
            items = list(dict.fromkeys(map(index, listed)))
        except TypeError as error:
            raise Impossible(
                f"place must give {self._name(node)} a list of integer items ({error})"
            ) from None
        if items and not 0 <= min(items) <= max(items) < slot.items:
            unknown = next(item for item in items if not 0 <= item < slot.items)
            raise Impossible(
                f"place gives {self._name(node)} the unknown item {unknown}; "
                f"items run from 0 to {slot.items - 1}"
            )
        load, capacity, unit = len(items), slot.capacity, "items"
        if slot.capacity_bytes is not None:
            load, capacity, unit = int(slot.sizes[items].sum()), slot.capacity_bytes, "bytes"
        if load > capacity:
            raise Impossible(
                f"place gives {self._name(node)} {load} {unit}, over its capacity of {capacity}; "
                "slot.fit() picks what fits"
            )
        return items

    def _nodes(self, named: Iterable[Any], field: str, caching: bool = False) -> list[int]:
        nodes = [_whole(node, f"a node in {field}") for node in named]
        if not nodes:
            return nodes
        if wrong := set(nodes).difference((self._caches if caching else self._active).tolist()):
            node = min(wrong)
            if not 0 <= node < len(self._slot.ids):
                raise Impossible(f"{field} names the unknown node {node}")
            why = "has no cache" if node in self._active else "is absent"
            choices = "slot.caches" if caching else "slot.active"
            raise Impossible(f"{field} names {self._name(node)}, which {why}; use {choices}")
        return nodes

    def _name(self, node: int) -> str:
        return f'node {node} ("{self._slot.ids[node]}")'
