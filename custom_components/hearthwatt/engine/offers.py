"""What could be bought for a home, and at what price."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from .fields import NO_UNKNOWN_KEYS, Amount, Positive


@dataclass(frozen=True, kw_only=True)
class Offer:
    """A device that comes in any size up to `most`. Amounts are for each kW or kWh of it."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    capital: Amount
    years: Annotated[Positive, Field(ge=1, le=100)]
    most: Annotated[Positive, Field(ge=0.01)]
    base_capital: Amount = 0
    """Is paid once for any size above none."""
    upkeep: Amount = 0
    step: Amount = 0
    """Sizes are whole multiples of it. Without it, any size will do."""
    m2: Amount = 0
    baseline: Amount = 0
    """The size that would be bought anyway."""

    def __post_init__(self) -> None:
        for key in ("step", "baseline"):
            if getattr(self, key) > self.most:
                raise ValueError(f"{key} is above most")

    def price(self, size: float) -> float:
        """What it costs to buy."""
        return size * self.capital + self.base_capital * (size > 0)

    def per_year(self, size: float) -> float:
        """Its price over its lifetime, and its upkeep."""
        return self.price(size) / self.years + size * self.upkeep


@dataclass(frozen=True, kw_only=True)
class Sizing:
    """The devices whose size is to be chosen, by their names in the case."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    devices: Annotated[Mapping[str, Offer], Field(min_length=1, max_length=12)]
    roof_m2: Amount = float("inf")

    def fits(self, sizes: Mapping[str, float]) -> bool:
        """Whether the roof has room."""
        return sum(self.devices[name].m2 * size for name, size in sizes.items()) <= self.roof_m2 + 1e-6
