"""The study of self-organising mobile fogs (Khan et al. 2017)."""

from fogbridge.scenarios.fog.study import reproduce

__all__ = ["reproduce"]
