"""Greedy coverage: the placement that maximises expected hits, at a price that pays."""

from fogbridge.policies.coverage.policy import Coverage

__all__ = ["Coverage"]
