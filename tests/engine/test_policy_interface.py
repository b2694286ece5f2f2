"""What a policy sees, what it may decide, and how its mistakes are reported."""

import inspect
import re

import numpy as np
import pytest

from fogbridge import Decision, Policy, PolicyError

LINE = [("c", 0, "consumer"), ("k", 250, "cache"), ("r", 500, "relay"), ("p", 750, "producer")]
REQUESTS = [(0.5, "c", 4), (1.5, "c", 4), (2.5, "c", 5), (3.5, "c", 6)]


def test_a_slot_shows_the_past_and_nothing_later(rig, run):
    class Watcher(Policy):
        def decide(self, slot):
            views[slot.time] = {
                "contents": slot.contents,
                "requests": slot.requests[4:7].tolist(),
                "recent": slot.recent.item.tolist(),
                "seen": slot.seen.toarray()[1, 4:7].tolist(),
                "served": slot.served.toarray()[1, 4:7].tolist(),
                "last": round(slot.last_served[1, 4], 2),
            }
            assert sorted(slot.graph.edges) == [(0, 1), (1, 2), (2, 3)]
            assert slot.ids == ("c", "k", "r", "p")
            assert (list(slot.consumers), list(slot.caches), list(slot.producers)) == (
                [0],
                [1],
                [3],
            )

    views = {}
    run(rig(LINE, REQUESTS), Watcher())
    assert list(views) == [0, 1, 2, 3]
    assert views[0]["contents"] == {1: []}
    assert views[0]["requests"] == views[0]["seen"] == [0, 0, 0]
    assert views[3] == {
        "contents": {1: [4, 5]},
        "requests": [2, 1, 0],
        "recent": [5],
        "seen": [2, 1, 0],
        "served": [1, 0, 0],
        "last": 1.5,
    }


def test_a_period_spaces_the_decisions_and_loses_no_request(rig, run):
    class Slow(Policy):
        period_s = 3

        def decide(self, slot):
            return Decision(records=[{"recent": len(slot.recent.item)}])

    records = run(rig(LINE, REQUESTS, time__duration_s=7, time__slot_s=0.1), Slow()).records
    assert records.to_dict("list") == {"time_s": [0, 3, 6], "recent": [0, 3, 1]}


def test_a_kept_slot_cannot_be_used_to_look_ahead(rig, run):
    class Hoarder(Policy):
        first = None

        def decide(self, slot):
            self.first = self.first or slot
            if slot.time == 2:
                self.first.requests.sum()

    with pytest.raises(PolicyError, match="this Slot is over"):
        run(rig(LINE, REQUESTS), Hoarder())


def test_hooks_replace_admission_eviction_and_forwarding(rig, story):
    class Hooked(Policy):
        def admit(self, node, item, hops):
            calls.append((node, item, hops))
            return item != 3

        def evict(self, node, items):
            return items[-1]

        def forward(self, node, item, hops):
            return (item, hops) != (9, 2)

    calls = []
    requests = [(time, "c", item) for time, item in enumerate([1, 2, 3, 3, 4, 1, 2, 9])]
    scenario = rig(LINE, requests, cache__slots=2, infrastructure__share_bytes=0)
    assert story(scenario, Hooked()) == [
        *[("origin", 3)] * 5,
        ("edge", 1),  # Item 4 took the place of 2, the most recently used.
        ("origin", 3),
        ("origin", 0),
    ]
    assert calls == [(1, item, 2) for item in (1, 2, 3, 3, 4, 2)]


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"place": {1: range(11)}}, 'node 1 ("k") 11 items, over its capacity of 10'),
        ({"place": {1: [100]}}, "unknown item 100"),
        ({"place": {1: [-1]}}, "unknown item -1"),
        ({"place": {1: [1.5]}}, "integer items"),
        ({"place": {1: 5}}, "integer items"),
        ({"place": {2: [1]}}, 'node 2 ("r"), which has no cache'),
        ({"place": {9: [1]}}, "unknown node 9"),
        ({"place": {"k": [1]}}, "must be an integer"),
        ({"place": [1]}, "place must be a dict"),
        ({"release": [-1]}, "unknown node -1"),
        ({"scores": {1: [1, 2]}}, "100 numbers"),
        ({"ranks": {1: np.nan}}, "between 0 and 1"),
        ({"coalitions": [[0, 1], [1, 2]]}, "disjoint"),
        ({"messages": [(0, 10**5)]}, "0 to 8700 bytes"),
        ({"control_bytes": -1}, "negative"),
        ({"records": [{"seed": 1}]}, "cannot have the key"),
    ],
)
def test_an_impossible_decision_names_the_policy_the_time_and_the_line(rig, run, fields, complaint):
    class Wrong(Policy):
        def decide(self, slot):
            self.line = inspect.currentframe().f_lineno + 1
            return Decision(**fields) if slot.time == 2 else None

    policy = Wrong()
    with pytest.raises(PolicyError, match=re.escape(complaint)) as caught:
        run(rig(LINE, REQUESTS), policy)
    assert str(caught.value).startswith('policy "mine" at 2 s: ')
    assert f"test_policy_interface.py, line {policy.line}: return Decision(" in str(caught.value)


@pytest.mark.parametrize(
    ("method", "time"), [("decide", "0"), ("forward", "0.50"), ("admit", "0.50"), ("evict", "2.50")]
)
def test_an_exception_names_the_user_s_line_and_not_the_library_s(rig, run, method, time):
    def broken(self, *_):
        return np.linalg.inv(np.zeros((2, 2)))

    with pytest.raises(PolicyError, match=rf'"mine" at {time}\d* s: LinAlgError') as caught:
        run(rig(LINE, REQUESTS, cache__slots=1), type("Broken", (Policy,), {method: broken})())
    assert str(caught.value).endswith("return np.linalg.inv(np.zeros((2, 2)))")
    assert run(rig(LINE, REQUESTS)).summary["requests"] == 4


@pytest.mark.parametrize(
    ("members", "complaint"),
    [
        ({"decide": lambda *_: {1: [1]}}, "returned a dict"),
        ({"admit": lambda *_: None}, "returned None"),
        ({"evict": lambda *_: 77}, "returned 77"),
        ({"eviction": "mru"}, "eviction is 'mru'"),
        ({"period_s": -1}, "period_s is -1"),
    ],
)
def test_a_wrong_answer_or_attribute_is_refused(rig, run, members, complaint):
    with pytest.raises(PolicyError, match=complaint):
        run(rig(LINE, REQUESTS, cache__slots=1), type("Odd", (Policy,), members)())
