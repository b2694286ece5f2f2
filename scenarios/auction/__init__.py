"""The study of caching auctions (Hu et al. 2016)."""

from fogbridge.scenarios.auction.study import reproduce

__all__ = ["reproduce"]
