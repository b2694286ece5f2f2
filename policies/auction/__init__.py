"""Hu and others, "Caching as a Service: Small-Cell Caching Mechanism Design for Service
Providers", 2016."""

from fogbridge.policies.auction.market import UNSOLD, Sale, clear_market, vcg_payments
from fogbridge.policies.auction.policy import Auction

__all__ = ["UNSOLD", "Auction", "Sale", "clear_market", "vcg_payments"]
