"""The policy interface, and the schemes written against it."""

from fogbridge.policies.decision import Decision
from fogbridge.policies.policy import Policy, PolicyError
from fogbridge.policies.slot import Slot

__all__ = ["Decision", "Policy", "PolicyError", "Slot"]
