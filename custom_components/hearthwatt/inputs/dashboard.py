"""Suggestions for the set-up forms, from the Energy dashboard. Any of its keys may be missing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from homeassistant.components.energy.data import async_get_manager
from homeassistant.const import UnitOfEnergy
from homeassistant.core import HomeAssistant, valid_entity_id
from homeassistant.helpers import entity_registry
from homeassistant.util.unit_conversion import EnergyConverter

from ..problems import ProblemError
from .prices.attributes import has_prices
from .sensors import read_number, stated_unit
from .stamps import number

type Values = dict[str, Any]
type Source = Mapping[str, Any]


@dataclass(frozen=True)
class Dashboard:
    """Values under the keys that the settings have."""

    grid: Values
    prices: Values
    solar: list[Values]
    batteries: list[Values]
    carbon: Values


async def async_read_dashboard(hass: HomeAssistant) -> Dashboard:
    """Read the dashboard's preferences, which are empty if it was never set up."""
    preferences: Source = (await async_get_manager(hass)).data or {}

    def sources(kind: str) -> list[Source]:
        return [each for each in preferences.get("energy_sources", ()) if each.get("type") == kind]

    return Dashboard(
        _grid(sources("grid")),
        _prices(hass, sources("grid")),
        [_solar(each) for each in sources("solar")],
        [_battery(hass, each) for each in sources("battery")],
        _carbon(hass),
    )


def _carbon(hass: HomeAssistant) -> Values:
    """The dashboard itself goes by Electricity Maps, wherever that is set up."""
    found = [
        each.entity_id
        for each in entity_registry.async_get(hass).entities.values()
        if (each.platform, each.translation_key) == ("co2signal", "carbon_intensity")
        and (state := hass.states.get(each.entity_id))
        and number(state.state) is not None
    ]
    return _given(entity=_only(found))


def _all(sources: Iterable[Source], *keys: str) -> list[Any]:
    return list(dict.fromkeys(each[key] for each in sources for key in keys if each.get(key) is not None))


def _only(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else None


def _entity(statistic_id: str | None) -> str | None:
    """An external statistic has no state to read."""
    return statistic_id if statistic_id and valid_entity_id(statistic_id) else None


def _given(**values: Any) -> Values:
    return {key: value for key, value in values.items() if value not in (None, [], "")}


def _grid(sources: list[Source]) -> Values:
    return _given(
        power_entity=_entity(_only(_all(sources, "stat_rate"))),
        import_meters=_all(sources, "stat_energy_from"),
        export_meters=_all(sources, "stat_energy_to"),
    )


def _prices(hass: HomeAssistant, sources: list[Source]) -> Values:
    # The dashboard's price entity is often not the one with the list, but one on the same device is.
    registry = entity_registry.async_get(hass)
    candidates = _all(sources, "entity_energy_price")
    for entity_id in tuple(candidates):
        if (known := registry.async_get(entity_id)) and known.device_id:
            candidates += [
                each.entity_id for each in entity_registry.async_entries_for_device(registry, known.device_id)
            ]
    return _given(
        entities=[each for each in candidates if (state := hass.states.get(each)) and has_prices(state)][:1],
        buy_price=_only(_all(sources, "number_energy_price")),
        sell_price=_only(_all(sources, "number_energy_price_export")),
    )


def _solar(source: Source) -> Values:
    return _given(
        name=source.get("name"),
        power_entity=_entity(source.get("stat_rate")),
        production_meters=_all([source], "stat_energy_from"),
        forecasts=source.get("config_entry_solar_forecast"),
    )


def _battery(hass: HomeAssistant, source: Source) -> Values:
    power_entity = _entity(source.get("stat_rate"))
    return _given(
        name=source.get("name"),
        soc_entity=_entity(source.get("stat_soc")),
        power_entity=power_entity,
        # The dashboard counts discharging as positive.
        power_inverted=True if power_entity else None,
        # "From" is the battery's output in the form with totals, and its input in the form with directions.
        charge_meters=_all([source], "stat_energy_to")
        or _all([source], "stat_energy_from_grid", "stat_energy_from_solar"),
        discharge_meters=_all([source], "stat_energy_from")
        or _all([source], "stat_energy_to_home", "stat_energy_to_grid"),
        capacity_kwh=source.get("capacity") or _capacity(hass, source.get("entity_capacity")),
    )


def _capacity(hass: HomeAssistant, entity_id: str | None) -> float | None:
    if entity_id is None or (unit := stated_unit(hass, entity_id)) not in EnergyConverter.VALID_UNITS:
        return None
    try:
        return (
            EnergyConverter.convert(read_number(hass, entity_id), unit, UnitOfEnergy.KILO_WATT_HOUR) or None
        )
    except ProblemError:
        return None
