"""The study of many-to-many matching (Hamidouche et al. 2014)."""

from fogbridge.scenarios.matching.study import reproduce

__all__ = ["reproduce"]
