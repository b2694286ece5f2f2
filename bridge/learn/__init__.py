"""A Gymnasium environment over the slot loop, and the policy that runs a trained agent."""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from fogbridge.learn.agent import AgentPolicy

__all__ = ["AgentPolicy", "CachingEnv"]

# A trained agent also runs where Gymnasium is not installed, as on a cluster's workers.
if TYPE_CHECKING or find_spec("gymnasium"):
    from fogbridge.learn.environment import CachingEnv
else:

    def __getattr__(name):
        if name != "CachingEnv":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        raise ImportError('CachingEnv needs Gymnasium. In the checkout: pip install ".[learn]"')
