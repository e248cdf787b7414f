"""Prices and carbon from public web services, for homes with no integration that gives them."""

from .cache import async_remove_cache
from .catalogue import CARBON_AREAS, PRICE_AREAS, carbon_service, price_service
from .feed import WebFeed
from .service import Service

__all__ = [
    "CARBON_AREAS",
    "PRICE_AREAS",
    "Service",
    "WebFeed",
    "async_remove_cache",
    "carbon_service",
    "price_service",
]
