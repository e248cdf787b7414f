"""Adds and changes a building."""

from __future__ import annotations

from typing import get_args

import probatio
from homeassistant.config_entries import SubentryFlowResult
from homeassistant.helpers import selector

from ...actuation.writes import NUMBERS
from ...engine.forecast.fabric_estimate import Construction, Insulation, Shape
from ...ui.fields import (
    DAILY_WRITES,
    FLAG,
    Fields,
    FormError,
    Values,
    async_named_days,
    entity,
    group,
    number,
    rows,
    temperature_sensor,
)
from .form import DrivenHeatFlow
from .settings import BuildingSettings

QUESTIONS = {"shape": Shape, "insulation": Insulation, "construction": Construction}


class BuildingFlow(DrivenHeatFlow):
    """The rooms."""

    settings_type = BuildingSettings
    entity_fields = {  # noqa: RUF012
        probatio.Optional("thermostat_entity"): entity("climate", *NUMBERS),
        probatio.Optional("offset_entity"): entity(*NUMBERS),
        probatio.Required("raise_by", default=2): number("", 0, 20),
        probatio.Required("lower_by", default=2): number("", 0, 20),
    }

    async def fields(self, values: Values) -> Fields:
        """The form."""
        currency = self.currency
        room = self.degrees(5, 35)
        clock = selector.TimeSelector()

        def known(key: str) -> probatio.Marker:
            return self.with_default(BuildingSettings, key)

        period = {"start": clock, "end": clock, "days": await async_named_days(self.hass), "lowest_c": room}
        comfort: Fields = {
            known("lowest_c"): room,
            known("highest_c"): room,
            probatio.Optional("schedule"): rows("schedule", period, {"highest_c": room}, "lowest_c"),
        }
        answers: Fields = {
            known(key): selector.SelectSelector(
                {
                    "options": list(get_args(options)),
                    "translation_key": key,
                    "mode": selector.SelectSelectorMode.DROPDOWN,
                }
            )
            for key, options in QUESTIONS.items()
        }
        answers |= {
            known("flow_c"): self.degrees(25, 90),
            probatio.Optional("yearly_heat_kwh"): number("kWh", 100, 1e6),
        }
        advanced: Fields = {
            known("learn"): FLAG,
            probatio.Optional("outdoor_entity"): temperature_sensor(),
            probatio.Optional("discomfort_per_kh"): number(currency),
            known("cooled_lowest_c"): room,
            known("cooled_highest_c"): room,
            **DAILY_WRITES,
        }
        return {
            probatio.Required("temperature_entity"): temperature_sensor("climate"),
            probatio.Required("floor_m2"): number("m²", 5, 5000),
            **group("comfort", comfort, folded=False),
            **group("answers", answers, folded=False),
            **group("advanced", advanced),
        }

    def settings(self, values: Values) -> BuildingSettings:
        """Check the values together."""
        building = BuildingSettings(**self.stored(values))
        bands = [(row["lowest_c"], row.get("highest_c", building.highest_c)) for row in building.schedule]
        bands += [
            (building.lowest_c, building.highest_c),
            (building.cooled_lowest_c, building.cooled_highest_c),
        ]
        if any(lowest > highest for lowest, highest in bands):
            raise FormError("temperatures_crossed")
        if not all(row["days"] for row in building.schedule):
            raise FormError("no_days")
        self.require_temperature(building)
        self.require_weather(building.outdoor_entity)
        return building

    async def accept_entities(self, submitted: Values) -> SubentryFlowResult:
        """Two ways at once would add up."""
        if ("thermostat_entity" in submitted) == ("offset_entity" in submitted):
            raise FormError("one_way")
        if state := self.hass.states.get(submitted.get("offset_entity", "")):
            step = state.attributes.get("step") or 0
            if any(0 < submitted[key] < step for key in ("raise_by", "lower_by")):
                raise FormError("below_step", entity=state.entity_id, step=f"{step:g}")
        return await super().accept_entities(submitted)
