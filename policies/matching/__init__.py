"""Hamidouche, Saad and Debbah, "Many-to-Many Matching Games for Proactive Social-Caching in
Wireless Small Cell Networks", WiOpt 2014."""

from fogbridge.policies.matching.policy import Matching
from fogbridge.policies.matching.preferences import download_time, local_popularity
from fogbridge.policies.matching.stability import blocking_pairs, deferred_acceptance

__all__ = ["Matching", "blocking_pairs", "deferred_acceptance", "download_time", "local_popularity"]
