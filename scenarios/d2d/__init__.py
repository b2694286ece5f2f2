"""The study of Soorki, Saad, Manshaei and Saidi: "Social Community-Aware Content Placement in
Wireless Device-to-Device Communication Networks"."""

from fogbridge.scenarios.d2d.study import reproduce

__all__ = ["reproduce"]
