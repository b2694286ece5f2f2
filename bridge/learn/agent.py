"""A trained agent as an ordinary policy."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from fogbridge.learn.encoding import Action, Encoding, Observation
from fogbridge.policies import Decision, Policy, Slot
from fogbridge.policies.marketplace import checked

Agent = Callable[[Observation], ArrayLike]


class AgentPolicy(Policy):
    """Show an agent what `CachingEnv` would show it, and carry out its actions alike.

    Args:
        agent: From an observation to an action. A subclass may override `act` instead.
        rows: The rows of an observation. By default they grow with the nodes present, which suits
            an agent that treats all rows alike.
        action: `place` or `scores`, as in training.
        period_s: The time between two decisions, as in training.
    """

    def __init__(
        self,
        agent: Agent | None = None,
        *,
        rows: int | None = None,
        action: Action = "place",
        period_s: float = 0.0,
    ) -> None:
        self.period_s = checked("period_s", period_s)
        self.encoding = Encoding(rows, action)
        self._agent = agent

    def act(self, observation: Observation) -> ArrayLike:
        if self._agent is None:
            raise TypeError("AgentPolicy has no agent. Pass one, or override act")
        return self._agent(observation)

    def decide(self, slot: Slot) -> Decision:
        return self.encoding.decision(slot, self.act(self.encoding.observe(slot)))
