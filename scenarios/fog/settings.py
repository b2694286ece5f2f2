"""The paper's scenario, and the study's own keys. `--set` reaches both."""

from typing import Any

from pydantic import Field

from fogbridge.scenario.section import Section

# What the paper omits is at the scenario's defaults; see docs/fog.md.
PAPER: dict[str, Any] = {
    "seeds": 10,
    "time.duration_s": 3600,
    "mobility.source": "city",
    "mobility.vehicles": 2986,
    "mobility.size_m": 6000,
    "ndn.forwarding": "strive",
}
QUICK: dict[str, Any] = {
    "seeds": 3,
    "time.duration_s": 900,
    "mobility.vehicles": 350,
    "mobility.size_m": 3000,
}
QUICK_SETTINGS = {"ablation_s": 240, "sensitivity_s": 135}


class Settings(Section):
    """What `--set` may change, besides the keys of a scenario."""

    fog: dict[str, float] = Field(default_factory=dict)
    """Arguments for all five fog policies."""
    variant_seeds: int = Field(3, ge=0, le=100_000)
    """Seeds of the ablation and the sensitivity study; 0 leaves both out."""
    ablation_s: float = Field(600, ge=3, le=1e6)
    """The window of the ablation, with its warm-up."""
    sensitivity_s: float = Field(180, ge=3, le=1e6)
    """The same for the sensitivity study."""
