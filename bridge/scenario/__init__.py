"""The scenario schema, and the reading of scenario files."""

from fogbridge.scenario.load import load_scenario
from fogbridge.scenario.schema import Scenario

__all__ = ["Scenario", "load_scenario"]
