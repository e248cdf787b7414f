"""What the config entry and its subentries hold. The field names are the stored keys, in the forms' units."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import chain, count
from typing import Any, Literal

from homeassistant.config_entries import ConfigEntry

from .const import BATTERY, INVERTER, SOLAR
from .engine.forecast import TYPICAL_YEARLY_KWH
from .engine.plan import Intent


@dataclass(frozen=True, kw_only=True)
class Stored:
    """Settings that are saved whole, so that a later change of a default leaves a user's home as it was."""

    def to_data(self) -> dict[str, Any]:
        """The stored form."""
        return {key: value for key, value in asdict(self).items() if value is not None}


@dataclass(frozen=True, kw_only=True)
class Metered(Stored):
    """Something whose power is measured: positive for buying, for producing and for charging."""

    power_entity: str | None = None
    power_inverted: bool = False
    power_unit: str | None = None
    """Used only while the sensor states no unit."""

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """The energy statistics of the positive direction, then those of the negative one if there is one."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class GridSettings(Metered):
    """The connection, and the house behind it."""

    import_meters: Sequence[str] = field(default_factory=list)
    export_meters: Sequence[str] = field(default_factory=list)
    import_kw: float = 11
    export_kw: float | None = None
    yearly_kwh: float = TYPICAL_YEARLY_KWH
    weather_entity: str | None = None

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


@dataclass(frozen=True, kw_only=True)
class SolarSettings(Metered):
    """A solar array."""

    production_meters: Sequence[str] = field(default_factory=list)
    forecasts: Sequence[str] = field(default_factory=list)
    """Config entries that offer a forecast to the Energy dashboard."""
    curtailable: bool = False

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """Produced."""
        return (self.production_meters,)


@dataclass(frozen=True, kw_only=True)
class BatterySettings(Metered):
    """A battery."""

    soc_entity: str
    soc_unit: str | None = None
    charge_meters: Sequence[str] = field(default_factory=list)
    discharge_meters: Sequence[str] = field(default_factory=list)
    capacity_kwh: float
    charge_kw: float
    discharge_kw: float
    reserve_percent: float = 0
    charge_from_grid: bool = True
    export_to_grid: bool = False
    lowest_percent: float = 10
    highest_percent: float = 100
    charge_efficiency_percent: float = 95
    discharge_efficiency_percent: float = 95
    self_discharge_percent: float = 0
    wear_per_kwh: float
    deep_percent: float = 50
    deep_wear_per_kwh: float | None = None
    charge_slows_percent: float = 90
    charge_full_kw: float | None = None
    discharge_slows_percent: float = 20
    discharge_empty_kw: float | None = None
    driver: Mapping[str, Any] | None = None
    """Has a `type`, and a key for each intent that the battery can be given."""

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """Charged, then discharged."""
        return self.charge_meters, self.discharge_meters

    def can(self, intent: Intent) -> bool:
        """Whether an intent may be planned. A battery that is only watched is planned with all of them."""
        return self.driver is None or intent in self.driver


@dataclass(frozen=True, kw_only=True)
class InverterSettings(Stored):
    """A hybrid inverter, and the subentries on its DC side."""

    ac_kw: float
    devices: Sequence[str]


def unique_name(wanted: str, taken: Collection[str]) -> str:
    """The name, with a number after it if that is needed."""
    return next(name for name in chain([wanted], (f"{wanted} {n}" for n in count(2))) if name not in taken)


@dataclass(frozen=True)
class Home:
    """All settings. Devices are keyed by the ids of their subentries."""

    grid: GridSettings
    prices: PriceSettings
    solar: dict[str, SolarSettings]
    batteries: dict[str, BatterySettings]
    inverters: dict[str, InverterSettings]
    names: dict[str, str]
    """The subentries' titles, made unique."""

    @classmethod
    def of(cls, entry: ConfigEntry) -> Home:
        """Read a config entry."""

        def devices[T](kind: str, settings: type[T]) -> dict[str, T]:
            subentries = entry.subentries.items()
            return {key: settings(**each.data) for key, each in subentries if each.subentry_type == kind}

        names: dict[str, str] = {}
        for key, subentry in entry.subentries.items():
            names[key] = unique_name(subentry.title, names.values())
        return cls(
            GridSettings(**entry.data["grid"]),
            PriceSettings(**entry.data["prices"]),
            devices(SOLAR, SolarSettings),
            devices(BATTERY, BatterySettings),
            devices(INVERTER, InverterSettings),
            names,
        )
