"""A solar array: its reading, its forecast's inputs and its entities."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from functools import partial
from math import inf

import numpy as np
from homeassistant.core import callback
from homeassistant.helpers.entity import EntityDescription

from ...engine.kinds.solar.control import SolarController, SolarReading
from ...engine.kinds.solar.model import Solar
from ...engine.plan import Intent
from ...engine.series import Series
from ...engine.timeline import Floats, Timeline
from ...inputs.darkness import is_dark
from ...inputs.known import SolarInput
from ...problems import ProblemError
from ..case_part import CaseDraft, CasePart, PastPart, PlanDraft
from ..driven import DrivenDevice, ManualEnd
from ..plan_sensors import FORECAST_ERROR, IN_KW, PLANNED_GENERATION, intent_sensor, rounded_if_known
from ..specs import SensorSpec
from .curtailment import is_at_a_limit
from .settings import SolarSettings

ENTITIES = (
    intent_sensor(Intent.PRODUCE, Intent.LIMIT),
    PLANNED_GENERATION,
    SensorSpec["SolarDevice"](
        key="forecast_error",
        translation_key="forecast_error",
        value_fn=lambda array: rounded_if_known(array.host.planning.accuracy.solar_kw.get(array.key), 4),
        **IN_KW,
        **FORECAST_ERROR,
    ),
)


class SolarDevice(DrivenDevice[SolarSettings]):
    """A solar array, whose export Hearthwatt may limit."""

    manual_end = ManualEnd.RESUME

    model: Solar

    @callback
    def configure(self) -> None:
        """An inverter that takes no power can be stopped, and cannot keep to a limit above zero."""
        super().configure()
        array = self.settings
        self.model = Solar(
            power_kw=np.zeros(()),
            curtailable=array.is_limitable,
            curtails_export_only=array.driver is not None,
            tariff_per_kwh=array.tariff_per_kwh,
        )
        export_kw = self.host.home.grid.most_export_kw
        if export_kw and not array.sets_power(Intent.LIMIT):
            export_kw = inf
        self.controller = SolarController(export_kw=export_kw, tariff_per_kwh=array.tariff_per_kwh)

    def entities(self) -> Iterable[EntityDescription]:
        """With its plan and the error of its forecast."""
        return (*super().entities(), *ENTITIES)

    @callback
    def read(self, now: datetime, problems: list[ProblemError]) -> SolarReading:
        """Many inverters go off line at night, and then make nothing."""
        found: list[ProblemError] = []
        power_kw = self.read_power(found)
        if found and is_dark(self.hass, now):
            return SolarReading(power_kw=0)
        problems += found
        return SolarReading(power_kw=power_kw)

    def case_part(self, now: float) -> CasePart:
        """An array that nothing is known of has no forecast, and is left out."""
        key = self.key
        model = replace(self.model, curtailable=False) if self.hindrance else self.model

        def add_to(draft: PlanDraft) -> None:
            if key in draft.forecasts.solar_kw:
                draft.devices[key] = replace(model, power_kw=draft.forecasts.solar_kw[key][0].round(6))

        array = self.settings
        is_held_back = partial(is_at_a_limit, self.host.home, key)
        roof = SolarInput(array.forecasts, array.tariff_per_kwh if array.is_limitable else None, is_held_back)
        return CasePart(add_to=add_to, roof=roof)

    def past_part(self, first: float, last: float, *, needs_routine: bool) -> PastPart:
        """What it made, and what its providers had forecast."""
        key = self.key
        model = self.model
        providers = self.settings.forecasts

        def add_to(draft: CaseDraft) -> None:
            hours = draft.timeline
            # An array is left out of the history if it has made nothing at all.
            made = draft.history.solar_kw.get(key)
            power_kw = np.zeros(len(hours)) if made is None else made.known_means(hours)
            forecast_kw = _provided([draft.recalled.solar_kw.get(entry_id) for entry_id in providers], hours)
            draft.devices[key] = replace(model, power_kw=power_kw, forecast_kw=forecast_kw)

        return add_to


def _provided(providers: list[Series | None], hours: Timeline) -> Floats | None:
    """The sum of the providers' forecasts, in the hours for which all of them gave one."""
    known = [series for series in providers if series is not None and len(series)]
    if not known or len(known) < len(providers):
        return None
    covered = np.all([series.known_share(hours) > 0 for series in known], axis=0)
    return np.where(covered, np.sum([series.means(hours, fill=0) for series in known], axis=0), np.nan)
