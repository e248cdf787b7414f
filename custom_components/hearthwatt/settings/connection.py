"""The grid connection and its prices."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, time
from math import inf
from typing import Any, Literal

from ..engine.case import Peak
from ..engine.contract import Kind, Part
from ..engine.forecast import TYPICAL_YEARLY_KWH
from .base import Metered, Stored

# The limit that is set may be this much below the connection's own.
UNDERSTATED_KW = 7


@dataclass(frozen=True, kw_only=True)
class GridSettings(Metered):
    """The connection, and the house behind it."""

    directions = ("buying", "no_flow", "selling")

    import_meters: Sequence[str] = field(default_factory=list)
    export_meters: Sequence[str] = field(default_factory=list)
    import_kw: float = 11
    export_kw: float | None = None
    yearly_kwh: float = TYPICAL_YEARLY_KWH
    weather_entity: str | None = None
    volts: float = 230
    """Between a phase and neutral."""
    phase_entities: Sequence[str] = field(default_factory=list)
    fuse_amps: float | None = None
    export_solar_only: bool = False
    dimming_entity: str | None = None
    dimmed_kw: float = 4.2
    frequency_entity: str | None = None
    most_hz_off: float = 0.5
    most_hz_per_second: float = 1
    voltage_entities: Sequence[str] = field(default_factory=list)
    voltage_band_percent: float = 10

    @property
    def most_export_kw(self) -> float:
        """The limit on feeding in."""
        return self.import_kw if self.export_kw is None else self.export_kw

    @property
    def fuse_kw(self) -> float:
        """The limit on each phase."""
        return self.fuse_amps * self.volts / 1000 if self.fuse_amps else inf

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """Bought, then sold."""
        return self.import_meters, self.export_meters

    @property
    def misses_export(self) -> bool:
        """Whether energy may leave the home unmeasured."""
        return not self.power_entity and not self.export_meters and self.export_kw != 0

    @property
    def carried_kw(self) -> float:
        """The most that a house can push through it. A fuse bears half as much again for a while."""
        return 1.5 * max(self.import_kw, self.export_kw or 0) + UNDERSTATED_KW

    @property
    def plausible_kw(self) -> float:
        """Power above this is taken for a wrong unit or a glitch."""
        return 5 * max(self.import_kw, self.export_kw or 0)


@dataclass(frozen=True, kw_only=True)
class PriceSettings(Stored):
    """Where prices come from, and what the contract adds. Amounts are per kWh."""

    source: str
    """`fixed`, `entity`, the domain of an integration, or a web service."""
    currency: str
    buy_price: float = 0
    area: str = ""
    home: str = ""
    product: str = ""
    sell_product: str = ""
    entities: Sequence[str] = field(default_factory=list)
    sell_entities: Sequence[str] = field(default_factory=list)
    unit: str | None = None
    """Overrides the unit that the entities state."""
    buy_fee: float = 0
    vat_percent: float = 0
    sell_price: float | None = None
    """Without it, the price of the feed for selling, or else of that for buying, less `sell_fee` is paid."""
    sell_fee: float = 0
    billed_minutes: str | None = None
    """Without it, prices are billed by the periods in which they are published."""
    parts: Sequence[Mapping[str, Any]] = field(default_factory=list)
    """Rows with the fields of a `Part`, whose times and dates are text."""

    def all_parts(self) -> list[Part]:
        """What always holds, and then the rows."""
        selling = (
            (Kind.SELL_FEE, self.sell_fee) if self.sell_price is None else (Kind.SELL_PRICE, self.sell_price)
        )
        usual = [Part(Kind.BUY_FEE, self.buy_fee), Part(Kind.VAT_PERCENT, self.vat_percent), Part(*selling)]
        return usual + [part_of(row) for row in self.parts]


def part_of(row: Mapping[str, Any]) -> Part:
    """A field that was left empty sets no condition."""
    given = {key: value for key, value in row.items() if value not in (None, "", [])}
    given |= {key: time.fromisoformat(given[key]) for key in given.keys() & {"start", "end"}}
    given |= {key: date.fromisoformat(given[key]) for key in given.keys() & {"first_day", "last_day"}}
    return Part(Kind(given.pop("kind")), **given)


@dataclass(frozen=True, kw_only=True)
class CarbonSettings(Stored):
    """Where the grid's carbon comes from, and how much it counts."""

    entity: str | None = None
    region: str | None = None
    """A web service and its area, joined by an underscore."""
    goal: Literal["cheapest", "balanced", "cleanest"] = "cheapest"
    price_per_kg: float | None = None

    @property
    def has_source(self) -> bool:
        """Whether anything tells it."""
        return bool(self.entity or self.region)


@dataclass(frozen=True, kw_only=True)
class SharingSettings(Stored):
    """Homes with the same name of a group are planned together."""

    group: str | None = None
    fee_per_kwh: float = 0
    """What a kWh from another home still pays in grid fees and taxes."""

    @property
    def key(self) -> str | None:
        """The name, however it was typed."""
        return " ".join((self.group or "").casefold().split()) or None


@dataclass(frozen=True, kw_only=True)
class PeakSettings(Stored):
    """A capacity tariff, if it has a price. That is for a month, on the mean of its highest days."""

    price_per_kw: float | None = None
    window_minutes: str = "15"
    peaks: float = 1
    least_kw: float = 2.5
    start: str | None = None
    end: str | None = None
    days: Sequence[str] = field(default_factory=list)
    months: Sequence[str] = field(default_factory=list)
    outside_percent: float = 0

    def charge(self) -> Peak:
        """Its price and its windows."""
        return Peak(
            price_per_kw=self.price_per_kw or 0,
            window_minutes=int(self.window_minutes),
            least_kw=self.least_kw,
        )

    def hours(self) -> Part:
        """When a peak counts in full."""
        when = {key: getattr(self, key) for key in ("start", "end", "days", "months")}
        return part_of(when | {"kind": Kind.BUY_FEE, "amount": 1})
