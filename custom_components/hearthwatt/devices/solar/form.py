"""Adds and changes a solar array, and sets up how its export is limited."""

from __future__ import annotations

from collections.abc import Iterable

import probatio
from homeassistant.config_entries import SubentryFlowResult
from homeassistant.core import HomeAssistant
from homeassistant.util.unit_conversion import PowerConverter

from ...actuation.writes import NUMBERS
from ...inputs.dashboard import async_read_dashboard
from ...inputs.sensors import stated_unit
from ...inputs.solar import async_providers
from ...profiles.binding import SWITCHES
from ...ui.fields import (
    DAILY_WRITES,
    FLAG,
    METERS,
    SCRIPT,
    Fields,
    FormError,
    Values,
    choice,
    entity,
    group,
    number,
    power_sensor,
)
from ..control_form import DrivenFlow
from ..form import require_measurement
from .settings import SolarSettings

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


class SolarFlow(DrivenFlow):
    """A solar array."""

    settings_type = SolarSettings
    brand_first = False
    entity_fields = {  # noqa: RUF012
        probatio.Required("limit_entity"): entity(*NUMBERS),
        probatio.Optional("switch_entity"): entity(*SWITCHES),
    }
    script_fields = {probatio.Required(key): SCRIPT for key in ("limit", "produce")}  # noqa: RUF012

    async def fields(self, values: Values) -> Fields:
        """The form."""
        advanced = METER_FIELDS | {probatio.Required("curtailable", default=False): FLAG} | DAILY_WRITES
        tariff: Fields = {probatio.Required("tariff_per_kwh", default=0): number(f"{self.currency}/kWh")}
        return await main_fields(self.hass, values) | tariff | group("advanced", advanced)

    def settings(self, values: Values) -> SolarSettings:
        """The settings."""
        return solar_settings(values)

    async def accept_entities(self, submitted: Values) -> SubentryFlowResult:
        """The number is a power."""
        if stated_unit(self.hass, submitted["limit_entity"]) not in PowerConverter.VALID_UNITS:
            raise FormError("not_power", entity=submitted["limit_entity"])
        return await super().accept_entities(submitted)

    async def suggestions(self) -> Iterable[Values]:
        """The Energy dashboard's arrays."""
        return (await async_read_dashboard(self.hass)).solar
