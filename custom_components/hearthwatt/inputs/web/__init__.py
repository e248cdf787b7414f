"""Prices and carbon from public web services, for homes with no integration that gives them."""

from __future__ import annotations

from .archive import async_past_spot
from .cache import async_remove_cache
from .catalogue import CARBON_AREAS, PRICE_AREAS, carbon_service, price_service
from .client import FetchError
from .feed import WebFeed
from .service import Service

__all__ = [
    "CARBON_AREAS",
    "PRICE_AREAS",
    "FetchError",
    "Service",
    "WebFeed",
    "async_past_spot",
    "async_remove_cache",
    "carbon_service",
    "price_service",
]
