"""An upper bound on the hit ratio: the linear relaxation of placement, at sampled instants."""

from fogbridge.bound.estimate import mean_bound, upper_bound

__all__ = ["mean_bound", "upper_bound"]
