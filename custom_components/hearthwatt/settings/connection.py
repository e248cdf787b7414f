"""The grid connection and its prices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from ..engine.forecast import TYPICAL_YEARLY_KWH
from .base import Metered, Stored


@dataclass(frozen=True, kw_only=True)
class GridSettings(Metered):
    """The connection, and the house behind it."""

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
    def meters(self) -> tuple[Sequence[str], ...]:
        """Bought, then sold."""
        return self.import_meters, self.export_meters

    @property
    def misses_export(self) -> bool:
        """Whether energy may leave the home unmeasured."""
        return not self.power_entity and not self.export_meters and self.export_kw != 0

    @property
    def plausible_kw(self) -> float:
        """Power above this is taken for a wrong unit or a glitch."""
        return 5 * max(self.import_kw, self.export_kw or 0)


@dataclass(frozen=True, kw_only=True)
class PriceSettings(Stored):
    """Where prices come from, and what the contract adds. Amounts are per kWh."""

    source: Literal["fixed", "nordpool", "tibber", "entity"]
    currency: str
    buy_price: float = 0
    area: str = ""
    home: str = ""
    entities: Sequence[str] = field(default_factory=list)
    unit: str | None = None
    """Overrides the unit that the entities state."""
    buy_fee: float = 0
    vat_percent: float = 0
    sell_price: float | None = None
    """Without it, the market price less `sell_fee` is paid."""
    sell_fee: float = 0
