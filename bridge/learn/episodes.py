"""Runs of the slot loop that pause at each decision."""

import copy
from contextlib import ExitStack
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from fogbridge.learn.agent import AgentPolicy
from fogbridge.learn.encoding import Observation
from fogbridge.scenario import Scenario
from fogbridge.simulation.loop import Simulation, next_decision_s


class Pause(NamedTuple):
    observation: Observation
    time_s: float
    totals: dict[str, int]
    """See `Simulation.totals`."""
    summary: dict[str, Any] | None
    """The run's row of `summary.csv`, once it is over."""


class Episodes:
    """One episode after another. Between two of them, ns-3 is free for others."""

    def __init__(self, scenario: Scenario, policy: AgentPolicy) -> None:
        self._scenario = scenario
        self._template = policy
        self._resources = ExitStack()

    def begin(self, seed: int) -> Pause:
        self.close()
        self._policy = copy.deepcopy(self._template)
        simulation = Simulation(self._scenario, self._policy, seed, name="agent")
        self._simulation = self._resources.enter_context(simulation)
        return self._pause()

    def step(self, action: ArrayLike) -> Pause:
        simulation = self._simulation
        simulation.apply(self._policy.encoding.decision(self._slot, action))
        due_s = next_decision_s(simulation.time_s, self._policy)
        simulation.advance(keep_recent=False)
        while not simulation.done and simulation.time_s < due_s:
            simulation.advance(keep_recent=False)
        return self._pause()

    def close(self) -> None:
        self._resources.close()

    def _pause(self) -> Pause:
        simulation = self._simulation
        self._slot = simulation.observe()
        observation = self._policy.encoding.observe(self._slot)
        pause = Pause(observation, simulation.time_s, simulation.totals(), None)
        if simulation.done:
            pause = pause._replace(summary=simulation.outcome().summary)
            self.close()
        return pause
