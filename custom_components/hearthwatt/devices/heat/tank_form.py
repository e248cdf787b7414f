"""Adds and changes a tank."""

from __future__ import annotations

import probatio
from homeassistant.config_entries import SubentryFlowResult

from ...actuation.writes import NUMBERS
from ...const import BUILDING
from ...profiles.binding import SWITCHES
from ...ui.fields import (
    DAILY_WRITES,
    FLAG,
    SCRIPT,
    Fields,
    FormError,
    Values,
    choice,
    entity,
    group,
    number,
    temperature_sensor,
    whole,
)
from .form import NUDGE_SCRIPTS, DrivenHeatFlow
from .settings import HeatPumpSettings, TankSettings


class TankFlow(DrivenHeatFlow):
    """A hot water tank, or a buffer."""

    settings_type = TankSettings
    entity_fields = {  # noqa: RUF012
        probatio.Optional("thermostat_entity"): entity("water_heater", "climate", *NUMBERS),
        probatio.Optional("boost_entity"): entity(*SWITCHES),
    }
    script_fields = NUDGE_SCRIPTS | {probatio.Optional("hygiene"): SCRIPT}

    async def fields(self, values: Values) -> Fields:
        """The form."""
        water = self.degrees(15, 95)
        buildings = self.sinks([BUILDING])

        def known(key: str) -> probatio.Marker:
            return self.with_default(TankSettings, key)

        values["heats"] = [key for key in values.get("heats", ()) if key in buildings]
        hygiene: Fields = {known("hygiene_days"): whole(0, 31), known("hygiene_c"): self.degrees(50, 80)}
        advanced: Fields = {
            known("learn"): FLAG,
            known("loss_kwh_per_day"): number("kWh", 0, 50),
            known("ambient_c"): self.degrees(0, 35),
            **({probatio.Optional("heats"): choice(buildings, multiple=True)} if buildings else {}),
            **DAILY_WRITES,
        }
        return {
            probatio.Required("temperature_entity"): temperature_sensor("water_heater", "climate"),
            probatio.Required("litres"): number("L", 10, 50_000),
            known("lowest_c"): water,
            known("highest_c"): water,
            known("draw_kwh_per_day"): number("kWh", 0, 200),
            **group("hygiene", hygiene, folded=False),
            **group("advanced", advanced),
        }

    def settings(self, values: Values) -> TankSettings:
        """Check the values together."""
        tank = TankSettings(**self.stored(values))
        if tank.lowest_c >= tank.highest_c:
            raise FormError("temperatures_crossed")
        own = self.context.get("subentry_id")
        pumps = (pump for pump in self.home.of_type(HeatPumpSettings).values() if own in pump.heats)
        if any(tank.lowest_c >= each.hottest_c for each in pumps):
            raise FormError("never_warm_enough")
        self.require_temperature(tank)
        return tank

    async def accept_entities(self, submitted: Values) -> SubentryFlowResult:
        """Either will do."""
        if not submitted:
            raise FormError("no_entity")
        return await super().accept_entities(submitted)
