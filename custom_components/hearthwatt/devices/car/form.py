"""Adds and changes a car, and sets up how its charger is driven."""

from __future__ import annotations

from collections.abc import Iterator

import probatio
from homeassistant.config_entries import SubentryFlowResult
from homeassistant.const import PERCENTAGE, UnitOfElectricCurrent
from homeassistant.helpers import selector
from homeassistant.util.unit_conversion import PowerConverter

from ...actuation.writes import NUMBERS
from ...inputs.sensors import stated_unit
from ...problems import ProblemError
from ...profiles.binding import SWITCHES
from ...settings.base import Metered
from ...ui.fields import (
    DAILY_WRITES,
    FLAG,
    METERS,
    PHASES,
    SCRIPT,
    Fields,
    FormError,
    Values,
    async_named_days,
    defaults_of,
    entity,
    group,
    level_sensor,
    number,
    percent,
    power_sensor,
    rows,
)
from ...ui.forms.check import sensor_line
from ...ui.forms.currency import about_a_euro
from ...ui.forms.tariff_parts import async_rate_fields
from ...ui.texts import Say
from ..control_form import DrivenFlow
from .charger import is_at_home, is_plugged
from .settings import CarSettings

WORTH_EUR_PER_KWH = 1
_with_default = defaults_of(CarSettings)


class CarFlow(DrivenFlow):
    """A car at its charger."""

    settings_type = CarSettings
    needs_driver = True
    entity_fields = {  # noqa: RUF012
        probatio.Required("switch_entity"): entity(*SWITCHES),
        probatio.Optional("current_entity"): entity(*NUMBERS),
        probatio.Optional("one_phase_entity"): entity(*SWITCHES),
    }
    script_fields = {  # noqa: RUF012
        **{probatio.Required(key): SCRIPT for key in ("charge", "wait")},
        **{probatio.Optional(key): SCRIPT for key in ("one_phase", "all_phases", "discharge")},
    }

    def check_lines(self, settings: Metered, say: Say) -> Iterator[str]:
        """Whether the car counts as plugged in."""
        assert isinstance(settings, CarSettings)
        try:
            is_there = is_at_home(self.hass, settings) and is_plugged(self.hass, settings)
            meaning = say("plugged" if is_there else "unplugged")
        except ProblemError as problem:
            meaning = say(problem.key)
        yield sensor_line(self.hass, say, "plug", settings.plug_entity, meaning)

    async def fields(self, values: Values) -> Fields:
        """The form."""
        currency = self.currency
        price = number(f"{currency}/kWh")
        amps = number("A", 1, 500)
        routine = rows(
            "routine",
            {
                "time": selector.TimeSelector(),
                "days": await async_named_days(self.hass),
                "percent": number(PERCENTAGE, 1, 100),
            },
            {
                "back": selector.TimeSelector(),
                "kwh": number("kWh"),
                "worth_per_kwh": price,
            },
        )
        targets: Fields = {
            probatio.Optional("routine"): routine,
            probatio.Required("worth_per_kwh", default=WORTH_EUR_PER_KWH * about_a_euro(currency)): price,
            probatio.Optional("calendar_entity"): entity("calendar"),
            _with_default("calendar_percent"): percent(1),
        }
        advanced: Fields = {
            probatio.Required("unplugged_states", default=["off", "disconnected"]): selector.TextSelector(
                {"multiple": True}
            ),
            probatio.Optional("home_entity"): entity("device_tracker", "binary_sensor"),
            _with_default("arrival_percent"): percent(),
            _with_default("min_amps"): amps,
            _with_default("step_amps"): number("A", 0.1, 16),
            _with_default("efficiency_percent"): percent(50),
            _with_default("behind_meter"): FLAG,
            probatio.Optional("charge_meters"): METERS,
            **DAILY_WRITES,
        }
        feeding: Fields = {
            _with_default("discharge_kw"): number("kW"),
            _with_default("lowest_percent"): percent(),
            _with_default("wear_per_kwh"): price,
        }
        return {
            probatio.Required("plug_entity"): entity("binary_sensor", "sensor", "input_boolean"),
            probatio.Required("power_entity"): power_sensor(self.hass, values.get("power_entity")),
            probatio.Optional("soc_entity"): level_sensor(self.hass, values.get("soc_entity")),
            probatio.Required("capacity_kwh"): number("kWh", 1),
            _with_default("highest_percent"): percent(1),
            _with_default("phases"): PHASES,
            _with_default("max_amps"): amps,
            _with_default("from_battery"): FLAG,
            **group("targets", targets, folded=False),
            **await async_rate_fields(self.hass, currency),
            **group("feeding", feeding),
            **group("advanced", advanced),
        }

    def settings(self, values: Values) -> CarSettings:
        """Check the values together."""
        car = CarSettings(**values)
        if car.min_amps > car.max_amps:
            raise FormError("currents_crossed")
        if not all(row["days"] for row in car.routine):
            raise FormError("no_days")
        asked = [row["percent"] for row in car.routine] + [car.calendar_percent] * bool(car.calendar_entity)
        if max(asked, default=0) > car.highest_percent:
            raise FormError("target_too_high")
        if car.own_meter and car.discharge_kw:
            raise FormError("feeds_other_meter")
        if not any(car.unplugged_states):
            raise FormError("no_unplugged_state")
        return car

    async def accept_entities(self, submitted: Values) -> SubentryFlowResult:
        """The number sets a current or a power."""
        units = (UnitOfElectricCurrent.AMPERE, None, *PowerConverter.VALID_UNITS)
        if (current := submitted.get("current_entity")) and stated_unit(self.hass, current) not in units:
            raise FormError("not_current", entity=current)
        if submitted["switch_entity"] == submitted.get("one_phase_entity"):
            raise FormError("same_switch")
        return await super().accept_entities(submitted)

    def check_scripts(self, submitted: Values) -> None:
        """Phases are switched both ways or not at all."""
        if ("one_phase" in submitted) != ("all_phases" in submitted):
            raise FormError("one_way_phases")
