"""Adds and changes a battery, and sets up how it is driven."""

from __future__ import annotations

from collections.abc import Iterable

import probatio
from homeassistant.config_entries import SubentryFlowResult
from homeassistant.core import HomeAssistant

from ...inputs.dashboard import async_read_dashboard
from ...ui.fields import (
    DAILY_WRITES,
    FLAG,
    METERS,
    PHASES,
    Fields,
    FormError,
    Values,
    defaults_of,
    group,
    level_sensor,
    number,
    percent,
    power_sensor,
)
from ...ui.forms.currency import about_a_euro
from ..control_form import DrivenFlow
from ..form import require_measurement
from . import driver_form as driver
from .settings import BatterySettings

METER_FIELDS: Fields = {
    probatio.Optional("charge_meters"): METERS,
    probatio.Optional("discharge_meters"): METERS,
}

WEAR_EUR_PER_KWH = 0.02
_with_default = defaults_of(BatterySettings)


def default_wear(currency: str) -> float:
    """The wear per kWh that a new battery starts with."""
    return round(WEAR_EUR_PER_KWH * about_a_euro(currency), 2)


def main_fields(hass: HomeAssistant, values: Values, needed: type[probatio.Marker]) -> Fields:
    """What the home's own set-up asks too, where a battery is optional."""
    return {
        needed("soc_entity"): level_sensor(hass, values.get("soc_entity")),
        probatio.Optional("power_entity"): power_sensor(hass, values.get("power_entity")),
        needed("capacity_kwh"): number("kWh", 0.1),
        needed("charge_kw"): number("kW", 0.1),
    }


def battery_settings(values: Values) -> BatterySettings:
    """Check the values together."""
    battery = BatterySettings(**values)
    require_measurement(battery, "battery_unmeasured")
    if max(battery.lowest_percent, battery.reserve_percent) > battery.highest_percent:
        raise FormError("levels_crossed")
    if (battery.charge_full_kw or 0) > battery.charge_kw or (
        battery.discharge_empty_kw or 0
    ) > battery.discharge_kw:
        raise FormError("taper_too_high")
    if battery.deep_wear_per_kwh is not None and battery.deep_wear_per_kwh < battery.wear_per_kwh:
        raise FormError("deep_wear_too_low")
    return battery


class BatteryFlow(DrivenFlow):
    """A battery."""

    settings_type = BatterySettings
    entity_fields = driver.ENTITY_FIELDS
    script_fields = driver.SCRIPT_FIELDS

    async def fields(self, values: Values) -> Fields:
        """The form."""
        currency = self.currency
        advanced: Fields = {
            _with_default("lowest_percent"): percent(),
            _with_default("highest_percent"): percent(),
            _with_default("charge_efficiency_percent"): percent(50),
            _with_default("discharge_efficiency_percent"): percent(50),
            _with_default("self_discharge_percent"): percent(0, 50),
            probatio.Required("wear_per_kwh", default=default_wear(currency)): number(f"{currency}/kWh"),
            probatio.Optional("deep_wear_per_kwh"): number(f"{currency}/kWh"),
            _with_default("deep_percent"): percent(1, 99),
            probatio.Optional("charge_full_kw"): number("kW"),
            _with_default("charge_slows_percent"): percent(1, 99),
            probatio.Optional("discharge_empty_kw"): number("kW"),
            _with_default("discharge_slows_percent"): percent(1, 99),
            _with_default("phases"): PHASES,
            **DAILY_WRITES,
        }
        return {
            **main_fields(self.hass, values, probatio.Required),
            probatio.Required("discharge_kw"): number("kW", 0.1),
            _with_default("reserve_percent"): percent(),
            _with_default("charge_from_grid"): FLAG,
            _with_default("export_to_grid"): FLAG,
            **group("meters", METER_FIELDS),
            **group("advanced", advanced),
        }

    def settings(self, values: Values) -> BatterySettings:
        """The settings."""
        return battery_settings(values)

    async def suggestions(self) -> Iterable[Values]:
        """The Energy dashboard's batteries."""
        return (await async_read_dashboard(self.hass)).batteries

    async def accept_entities(self, submitted: Values) -> SubentryFlowResult:
        """The select's options come next."""
        self._driver = driver.with_entities(self.hass, self._driver, submitted)
        return await self.async_step_modes()

    async def async_step_modes(self, user_input: Values | None = None) -> SubentryFlowResult:
        """Pick the select's option for each intent."""
        fields = driver.mode_fields(self.hass, self._driver)
        try:
            if user_input is not None:
                return self._save_driver(driver.with_modes(self.hass, self._driver, fields, user_input))
        except FormError as error:
            return self._show_driver("modes", fields, user_input, error)
        return self._show_driver("modes", fields)
