"""Adds and changes an appliance."""

from __future__ import annotations

from datetime import time

import probatio
from homeassistant.helpers import selector

from ...actuation.writes import BUTTONS
from ...engine.timeline import DAY
from ...profiles.binding import SWITCHES
from ...ui.fields import (
    DAILY_WRITES,
    DAYS,
    FLAG,
    METERS,
    PHASES,
    Fields,
    FormError,
    Values,
    defaults_of,
    entity,
    group,
    number,
    power_sensor,
    rows,
    whole,
)
from ..form import DeviceFlow
from .settings import ApplianceSettings

KINDS = ["program", "block", "hours"]
DAY_MINUTES = DAY // 60
_with_default = defaults_of(ApplianceSettings)


class ApplianceFlow(DeviceFlow):
    """An appliance."""

    settings_type = ApplianceSettings

    async def fields(self, values: Values) -> Fields:
        """The form."""
        minutes = whole(1, DAY_MINUTES, "min")
        clock = selector.TimeSelector()
        times: Fields = {
            probatio.Optional("earliest"): clock,
            _with_default("finish_by"): clock,
            probatio.Optional("days"): DAYS,
        }
        advanced: Fields = {
            _with_default("learn"): FLAG,
            probatio.Optional("profile"): rows("profile", {"minutes": minutes, "power_kw": number("kW")}, {}),
            _with_default("min_on_minutes"): whole(0, DAY_MINUTES, "min"),
            _with_default("min_off_minutes"): whole(0, DAY_MINUTES, "min"),
            probatio.Optional("stop_entity"): entity(*BUTTONS, "script"),
            _with_default("phases"): PHASES,
            probatio.Optional("energy_meters"): METERS,
            **DAILY_WRITES,
        }
        return {
            _with_default("runs_as"): selector.SelectSelector(
                {"options": KINDS, "translation_key": "runs_as"}
            ),
            probatio.Required("power_kw"): number("kW", 0.01),
            probatio.Required("minutes"): minutes,
            probatio.Optional("start_entity"): entity(*SWITCHES, *BUTTONS, "script"),
            probatio.Optional("power_entity"): power_sensor(self.hass, values.get("power_entity")),
            **group("times", times, folded=False),
            **group("advanced", advanced),
        }

    def settings(self, values: Values) -> ApplianceSettings:
        """Check the values together."""
        appliance = ApplianceSettings(**values)
        if appliance.profile and (
            appliance.runs_as == "hours" or not any(row["power_kw"] for row in appliance.profile)
        ):
            raise FormError("bad_profile")
        if appliance.runs_as != "hours" and (appliance.min_on_minutes or appliance.min_off_minutes):
            raise FormError("rests_need_hours")
        needs_stop = bool(
            appliance.runs_as != "program" and appliance.start_entity and not appliance.switch_entity
        )
        if needs_stop != bool(appliance.stop_entity):
            raise FormError("stop_needed" if needs_stop else "stop_unused")
        start, end = (
            time.fromisoformat(each)
            for each in (appliance.earliest or appliance.finish_by, appliance.finish_by)
        )
        window = (60 * (end.hour - start.hour) + end.minute - start.minute) % DAY_MINUTES or DAY_MINUTES
        if window < (sum(row["minutes"] for row in appliance.profile) or appliance.minutes):
            raise FormError("window_too_short")
        self.require_free(appliance.binding.written if appliance.binding else ())
        return appliance
