"""Adds and changes the devices that make heat."""

from __future__ import annotations

import probatio
from homeassistant.config_entries import SubentryFlowResult

from ...const import BUILDING, TANK
from ...engine.kinds.heat.model.chp import Chp
from ...profiles.binding import SWITCHES
from ...ui.fields import (
    DAILY_WRITES,
    FLAG,
    METERS,
    Fields,
    FormError,
    Values,
    defaults_of,
    entity,
    group,
    number,
    percent,
    power_sensor,
    rows,
    whole,
)
from ...ui.forms.tariff_parts import async_rate_fields
from .form import DrivenHeatFlow, HeatFlow
from .settings import (
    BoilerSettings,
    BurnerSettings,
    ChpSettings,
    CollectorSettings,
    HeaterSettings,
    HeatPumpSettings,
    TankSettings,
)

POWER = number("kW", 0.1, 1000)
COP = number("", 1, 15)
MINUTES = whole(0, 720, "min")


def _shortest_times(settings: type) -> Fields:
    return {defaults_of(settings)(key): MINUTES for key in ("min_on_minutes", "min_off_minutes")}


class SourceFlow(HeatFlow):
    """Something that heats."""

    async def async_step_user(self, user_input: Values | None = None) -> SubentryFlowResult:
        """There must be something for it to heat."""
        return await super().async_step_user() if self.sinks() else self.async_abort(reason="no_sinks")

    def stored(self, values: Values) -> Values:
        """It must heat something."""
        if not values["heats"]:
            raise FormError("heats_nothing")
        return super().stored(values)


class SwitchedFlow(SourceFlow, DrivenHeatFlow):
    """One that a switch lets run."""

    has_brands = False
    entity_fields = {probatio.Required("switch_entity"): entity(*SWITCHES)}  # noqa: RUF012

    def power_field(self, values: Values) -> Fields:
        """Its own electricity must be told from the house's."""
        return {probatio.Required("power_entity"): power_sensor(self.hass, values.get("power_entity"))}

    def fuel_fields(self) -> Fields:
        """Those of anything that burns fuel."""
        known = defaults_of(BurnerSettings)
        currency = self.currency
        fuel: Fields = {
            probatio.Required("fuel_price"): number(currency),
            known("fuel_kwh_per_unit"): number("kWh", 0.1),
            known("fuel_co2"): number("kg/kWh", 0, 2),
            known("efficiency_percent"): percent(30),
        }
        return group("fuel", fuel, folded=False)


class HeatPumpFlow(SwitchedFlow):
    """A heat pump."""

    settings_type = HeatPumpSettings
    has_brands = True
    entity_fields = {  # noqa: RUF012
        probatio.Optional("block_entity"): entity(*SWITCHES),
        probatio.Required("block_inverted", default=False): FLAG,
        probatio.Optional("boost_entity"): entity(*SWITCHES),
        probatio.Required("boost_inverted", default=False): FLAG,
        probatio.Optional("switch_entity"): entity(*SWITCHES),
    }

    async def fields(self, values: Values) -> Fields:
        """The form."""
        known = defaults_of(HeatPumpSettings)
        rating = {"source_c": self.degrees(-30, 40), "flow_c": self.degrees(20, 80), "cop": COP}
        advanced: Fields = {
            **_shortest_times(HeatPumpSettings),
            probatio.Optional("ratings"): rows("ratings", rating, {}, "cop"),
            probatio.Optional("source_c"): self.degrees(-10, 30),
            known("cooling_kw"): number("kW", 0, 1000),
            known("cooling_cop"): COP,
            probatio.Optional("energy_meters"): METERS,
            probatio.Optional("heat_meters"): METERS,
            **DAILY_WRITES,
        }
        return {
            **self.heats_field(values, BUILDING, TANK),
            **self.power_field(values),
            probatio.Required("heat_kw"): POWER,
            known("lowest_percent"): percent(5),
            known("cop"): COP,
            self.with_default(HeatPumpSettings, "hottest_c"): self.degrees(35, 80),
            **await async_rate_fields(self.hass, self.currency),
            **group("advanced", advanced),
        }

    def settings(self, values: Values) -> HeatPumpSettings:
        """Check the values together."""
        pump = HeatPumpSettings(**self.stored(values))
        tanks = self.home.of_type(TankSettings)
        if any(tanks[key].lowest_c >= pump.hottest_c for key in tanks.keys() & pump.heats):
            raise FormError("never_warm_enough")
        if pump.source_c is None:
            self.require_weather()
        return pump

    async def accept_entities(self, submitted: Values) -> SubentryFlowResult:
        """SG-Ready contacts, or a switch."""
        contacts = [submitted[key] for key in ("block_entity", "boost_entity") if key in submitted]
        if bool(contacts) == ("switch_entity" in submitted):
            raise FormError("one_way")
        if len(set(contacts)) < len(contacts):
            raise FormError("same_switch")
        return await super().accept_entities(submitted)


class HeaterFlow(SwitchedFlow):
    """An immersion heater."""

    settings_type = HeaterSettings

    async def fields(self, values: Values) -> Fields:
        """The form."""
        advanced = {
            **_shortest_times(HeaterSettings),
            probatio.Optional("energy_meters"): METERS,
            **DAILY_WRITES,
        }
        return {
            **self.heats_field(values, TANK),
            **self.power_field(values),
            probatio.Required("max_kw"): POWER,
            **await async_rate_fields(self.hass, self.currency),
            **group("advanced", advanced),
        }

    def settings(self, values: Values) -> HeaterSettings:
        """The settings."""
        return HeaterSettings(**self.stored(values))


class BoilerFlow(SwitchedFlow):
    """A boiler."""

    settings_type = BoilerSettings

    async def fields(self, values: Values) -> Fields:
        """The form."""
        meters: Fields = {probatio.Optional(key): METERS for key in ("fuel_meters", "heat_meters")}
        return {
            **self.heats_field(values, BUILDING, TANK),
            probatio.Required("heat_kw"): POWER,
            **self.fuel_fields(),
            **group("advanced", meters | DAILY_WRITES),
        }

    def settings(self, values: Values) -> BoilerSettings:
        """The settings."""
        return BoilerSettings(**self.stored(values))


class ChpFlow(SwitchedFlow):
    """A micro-CHP."""

    settings_type = ChpSettings

    async def fields(self, values: Values) -> Fields:
        """The form."""
        known = defaults_of(ChpSettings)
        currency = self.currency
        ratio = number("", 0.1, 50)
        advanced: Fields = {
            probatio.Optional("min_kw"): POWER,
            probatio.Optional("min_heat_ratio"): ratio,
            probatio.Optional("ramp_kw_per_hour"): number("kW/h", 0.01),
            **_shortest_times(ChpSettings),
            **{known(key): number(currency) for key in ("start_cost", "stop_cost")},
            **{known(key): number("kWh") for key in ("start_loss_kwh", "stop_heat_kwh")},
            known("may_dump_heat"): FLAG,
            **{probatio.Optional(key): METERS for key in ("energy_meters", "heat_meters")},
            **DAILY_WRITES,
        }
        return {
            **self.heats_field(values, BUILDING, TANK),
            **self.power_field(values),
            probatio.Required("max_kw"): POWER,
            probatio.Required("heat_ratio"): ratio,
            known("tariff_per_kwh"): number(f"{currency}/kWh"),
            **self.fuel_fields(),
            **group("advanced", advanced),
        }

    def settings(self, values: Values) -> ChpSettings:
        """Check the values together."""
        chp = ChpSettings(**self.stored(values))
        least_kw = chp.min_kw or chp.max_kw
        least_ratio = chp.min_heat_ratio or chp.heat_ratio
        if least_kw > chp.max_kw or least_ratio > chp.heat_ratio:
            raise FormError("lowest_too_high")
        if chp.start_loss_kwh > least_kw * least_ratio * Chp.warm_up_minutes / 60:
            raise FormError("start_loss_too_high")
        return chp


class CollectorFlow(SourceFlow):
    """Solar thermal."""

    settings_type = CollectorSettings

    async def fields(self, values: Values) -> Fields:
        """The form."""
        known = defaults_of(CollectorSettings)
        return {
            **self.heats_field(values, TANK),
            probatio.Required("area_m2"): number("m²", 0.5, 1000),
            known("efficiency_percent"): percent(10),
            known("loss_w_per_m2_k"): number("W/m²K", 0, 30),
        }

    def settings(self, values: Values) -> CollectorSettings:
        """The settings."""
        self.require_weather()
        return CollectorSettings(**self.stored(values))
