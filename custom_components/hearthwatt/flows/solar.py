"""Adds and changes a solar array."""

from __future__ import annotations

from collections.abc import Iterable

import probatio
from homeassistant.core import HomeAssistant

from ..const import SOLAR
from ..settings import SolarSettings
from ..sources.dashboard import async_read_dashboard
from ..sources.solar import async_providers
from .device import DeviceFlow, require_measurement
from .forms import FLAG, METERS, Fields, Values, choice, group, power_sensor

METER_FIELDS: Fields = {probatio.Optional("production_meters"): METERS}


async def main_fields(hass: HomeAssistant, values: Values) -> Fields:
    """What the home's own set-up asks too. A forecast whose integration is gone leaves the values."""
    fields: Fields = {probatio.Optional("power_entity"): power_sensor(hass, values.get("power_entity"))}
    providers = await async_providers(hass)
    if "forecasts" in values:
        values["forecasts"] = [entry_id for entry_id in values["forecasts"] if entry_id in providers]
    if providers:
        fields[probatio.Optional("forecasts")] = choice(providers, multiple=True)
    return fields


def solar_settings(values: Values) -> SolarSettings:
    """Check the values together."""
    require_measurement(settings := SolarSettings(**values), "solar_unmeasured")
    return settings


class SolarFlow(DeviceFlow):
    """A solar array."""

    kind = SOLAR

    async def fields(self, values: Values) -> Fields:
        """The form."""
        advanced = METER_FIELDS | {probatio.Required("curtailable", default=False): FLAG}
        return await main_fields(self.hass, values) | group("advanced", advanced)

    def settings(self, values: Values) -> SolarSettings:
        """The settings."""
        return solar_settings(values)

    async def suggestions(self) -> Iterable[Values]:
        """The Energy dashboard's arrays."""
        return (await async_read_dashboard(self.hass)).solar
