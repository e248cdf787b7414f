"""The sensors of the home and of each device."""

from __future__ import annotations

from collections.abc import Iterable

from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ..entry import HearthwattEntry
from . import heat, live, plan, savings

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: HearthwattEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add them all."""
    home = entry.runtime_data.coordinator.home
    add([plan.StatusSensor(entry, plan.STATUS), *(plan.PlanSensor(entry, each) for each in plan.HOME)])
    add([live.LiveSensor(entry, each) for each in (live.GUARD, *savings.MONEY)])
    if home.peak.price_per_kw:
        add([live.LiveSensor(entry, live.PEAK)])
    if home.carbon.has_source:
        add([plan.PlanSensor(entry, plan.CO2), live.LiveSensor(entry, savings.CO2)])
    kinds: list[tuple[Iterable[str], Iterable[plan.PlanDescription], Iterable[live.LiveDescription]]] = [
        (home.solar, plan.SOLAR, live.CONTROL),
        (home.batteries, plan.BATTERY, live.CONTROL),
        (home.inverters, plan.INVERTER, ()),
        (home.cars, plan.CAR, live.CONTROL + live.CAR),
        (home.appliances, plan.APPLIANCE, live.CONTROL + live.APPLIANCE),
        *(([key], *heat.BY_KIND[each.kind]) for key, each in home.heat.items()),
    ]
    for devices, planned, measured in kinds:
        for key in devices:
            add([plan.PlanSensor(entry, each, key) for each in planned], config_subentry_id=key)
            add([live.LiveSensor(entry, each, key) for each in measured], config_subentry_id=key)
    for key in home.solar:
        add([plan.ErrorSensor(entry, plan.SOLAR_ERROR, key)], config_subentry_id=key)
    forecast = (
        (plan.LOAD_ERROR, True),
        (plan.PRICE_ERROR, home.prices.source != "fixed"),
        (plan.TEMPERATURE_ERROR, home.grid.weather_entity),
    )
    add([plan.ErrorSensor(entry, each) for each, is_made in forecast if is_made])
