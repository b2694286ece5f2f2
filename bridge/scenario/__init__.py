"""The scenario schema, and the reading of scenario files."""

from fogbridge.scenario.schema import Scenario

__all__ = ["Scenario"]
