"""Turns a scenario into the module's `Config`."""

import difflib
from typing import Any

import numpy as np

from fogbridge.engine.loader import load_module
from fogbridge.mobility.errors import InputError
from fogbridge.policies import Policy
from fogbridge.scenario.radio import Radio
from fogbridge.scenario.schema import Scenario

CARRIER_HZ = 5.9e9
FREE_SPACE_LOSS_AT_1_M_DB = 47.86
# ns-3's models whose loss follows from the distance alone, with the attributes that we set
# because ns-3's defaults are for other bands.
LOSS_MODELS: dict[str, dict[str, float]] = {
    "LogDistance": {"ReferenceLoss": FREE_SPACE_LOSS_AT_1_M_DB, "Exponent": 2.5},
    "ThreeLogDistance": {"ReferenceLoss": FREE_SPACE_LOSS_AT_1_M_DB},
    "Friis": {"Frequency": CARRIER_HZ},
    "TwoRayGround": {"Frequency": CARRIER_HZ},
    "ItuR1411Los": {"Frequency": CARRIER_HZ},
    "ItuR1411NlosOverRooftop": {"Frequency": CARRIER_HZ},
    "OkumuraHata": {"Frequency": CARRIER_HZ},
    "Cost231": {"Frequency": CARRIER_HZ},
    "Kun2600Mhz": {},
    "Range": {},
    "FixedRss": {},
}


def ticks(seconds: float) -> int:
    """Seconds on the module's clock, which counts nanoseconds."""
    return round(seconds * 1e9)


def make_config(scenario: Scenario, policy: Policy, seed: int) -> Any:
    config = load_module().Config()
    config.seed = seed
    config.segment_bytes = scenario.content.segment_bytes
    config.content_lifetime = ticks(scenario.content.lifetime_s or 0)
    _set_radio(config.radio, scenario.radio)
    _set_ndn(config.ndn, scenario)

    cache = scenario.cache
    config.cache.in_bytes = cache.size_bytes is not None
    config.cache.capacity = cache.slots if cache.size_bytes is None else cache.size_bytes
    config.cache.random_fill = cache.initial == "random" and not policy.starts_empty
    config.cache.overhear = cache.overhear
    config.cache.admission = policy.admission
    config.cache.eviction = policy.eviction

    _copy(scenario.infrastructure, config.infrastructure, "rate_mbps", "answers", "share_bytes")
    config.infrastructure.delay = ticks(scenario.infrastructure.delay_ms / 1000)
    return config


def _copy(source: object, target: object, *keys: str) -> None:
    for key in keys:
        setattr(target, key, getattr(source, key))


def _set_ndn(target: Any, scenario: Scenario) -> None:
    ndn = scenario.ndn
    # The disk has no storms to defend against, and there the defence would only cost reach.
    jitter_ms, cancel_after = (0, 0) if scenario.radio.link == "disk" else (10, 1)
    _copy(ndn, target, "hop_limit", "retries")
    target.strive = ndn.forwarding == "strive"
    jitter_s = (jitter_ms if ndn.jitter_ms is None else ndn.jitter_ms) / 1000
    target.jitter = ticks(jitter_s)
    target.cancel_after = cancel_after if ndn.cancel_after is None else ndn.cancel_after
    target.interest_lifetime = ticks(ndn.interest_lifetime_s)
    target.must_be_fresh = ndn.must_be_fresh and scenario.content.lifetime_s is not None
    # A hop takes up to 1.4 windows of jitter, there and back, besides its frames.
    data_s = 8 * scenario.content.segment_bytes / (scenario.radio.rate_mbps * 1e6)
    patience_s = 0.01 + ndn.hop_limit * max(0.03, 2 * (jitter_s + data_s))
    target.timeout = ticks(patience_s if ndn.timeout_ms is None else ndn.timeout_ms / 1000)


def _set_radio(target: Any, radio: Radio) -> None:
    _copy(radio, target, "link", "range_m", "tx_power_dbm", "rate_mbps", "noise_figure_db")
    _copy(radio, target, "preamble_dbm", "preamble_snr_db", "cca_dbm", "interference_dbm")
    _copy(radio, target, "antenna_height_m")
    _copy(radio.ofdma, target.ofdma, *type(radio.ofdma).model_fields)
    _set_loss(target, radio)
    target.second_band_m, target.third_band_m = radio.nakagami_distances_m
    if radio.nakagami_m and radio.link != "disk":
        from scipy.special import gammaincinv

        # Power under Nakagami fading has a gamma distribution, of shape m and mean 1.
        count = load_module().kFadingQuantiles
        for m in (radio.nakagami_m + radio.nakagami_m[-1:] * 2)[:3]:
            target.AddFadingBand(m, gammaincinv(m, (np.arange(count) + 0.5) / count) / m)


def _set_loss(target: Any, radio: Radio) -> None:
    name = radio.loss_model.removeprefix("ns3::").removesuffix("PropagationLossModel")
    name = "FixedRss" if name == "FixedRssLossModel" else name
    if name not in LOSS_MODELS:
        close = difflib.get_close_matches(name, LOSS_MODELS, n=1)
        advice = f'Did you mean "{close[0]}"?' if close else f"Use one of {', '.join(LOSS_MODELS)}."
        raise InputError(
            f'[radio] loss_model: "{radio.loss_model}" is not one of ns-3\'s deterministic loss '
            f"models. {advice}"
        )
    suffix = "LossModel" if name == "FixedRss" else "PropagationLossModel"
    target.loss_model = f"ns3::{name}{suffix}"
    for attribute, value in {**LOSS_MODELS[name], **radio.loss}.items():
        text = str(value).lower() if isinstance(value, bool) else str(value)
        target.AddLossAttribute(attribute, text)
    if problem := str(load_module().CheckLossModel(target)):
        raise InputError(f"[radio.loss]: {problem}.")
