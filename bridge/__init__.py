"""Caching experiments in vehicular networks: Python policies on ns-3 and SUMO."""

from fogbridge.mobility.errors import InputError
from fogbridge.policies import Decision, Policy, PolicyError, Slot

__all__ = ["Decision", "InputError", "Policy", "PolicyError", "Slot"]
