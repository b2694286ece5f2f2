"""Soorki, Saad, Manshaei and Saidi: "Social Community-Aware Content Placement in Wireless
Device-to-Device Communication Networks"."""

from fogbridge.policies.d2d.policy import Shapley, ShapleyConnectivity, ShapleyInfluence

__all__ = ["Shapley", "ShapleyConnectivity", "ShapleyInfluence"]
