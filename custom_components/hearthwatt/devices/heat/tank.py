"""A hot water tank: its model, its hygiene runs, and its entities."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np
from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import EntityCategory
from homeassistant.core import callback
from homeassistant.helpers.entity import EntityDescription

from ...engine.case import Case
from ...engine.kinds.heat.control import SinkReading, judged_need
from ...engine.kinds.heat.hygiene import HygieneRuns, TankRecord
from ...engine.kinds.heat.model.hygiene import Hygiene
from ...engine.kinds.heat.model.tank import INTENTS, Tank
from ...engine.plan import rounded
from ...engine.timeline import DAY, HOUR, Floats
from ...inputs.stamps import moment
from ...problems import ProblemError
from ..case_part import PlanDraft
from ..plan_sensors import intent_sensor
from ..specs import SensorSpec
from .learning import Learnt
from .settings import TankSettings
from .sink import SinkDevice, SinkSignature
from .system import link_problems

# A tank's own thermostat lets it swing by about this much either way.
THERMOSTAT_K = 2


class TankDevice(SinkDevice[TankSettings]):
    """A tank for the taps, a buffer for the rooms, or both."""

    record_type = TankRecord

    model: Tank
    hygiene: HygieneRuns

    @callback
    def configure(self) -> None:
        """Its model has the draw that was given, until one is learnt."""
        super().configure()
        tank = self.settings
        self.model = Tank(
            temperature_c=50,
            litres=tank.litres,
            lowest_c=tank.lowest_c,
            highest_c=tank.highest_c,
            draw_kwh_per_day=tank.draw_kwh_per_day,
            loss_kwh_per_day=tank.loss_kwh_per_day,
            ambient_c=tank.ambient_c,
            heats=tuple(tank.heats),
        )
        record = self.host.records.record_of(self.key, TankRecord)
        self.hygiene = HygieneRuns(record, tank.hygiene_c, tank.hygiene_days)

    def entities(self) -> Iterable[EntityDescription]:
        """With its hygiene run and its daily draw."""
        return (*super().entities(), *ENTITIES)

    @property
    def learnt_draw_kwh(self) -> tuple[float, ...] | None:
        """The hot water that is drawn in each hour of the day, if that has been learnt."""
        return self.system.learnt.draws_kwh.get(self.key) if self.system.learnt else None

    @callback
    def read(self, now: datetime, problems: list[ProblemError]) -> SinkReading:
        """With the state of its hygiene run."""
        reading = super().read(now, problems)
        before = replace(self.hygiene.record)
        self.hygiene.update(now.timestamp(), reading.temperature_c)
        self._mend_times(before, now.timestamp())
        if self.hygiene.record != before:
            self.host.records.note()
        hygiene_c = self.settings.hygiene_c if self.hygiene.may_run(now.timestamp()) else None
        return replace(reading, hygiene_c=hygiene_c, is_in_hygiene=self.hygiene.is_running)

    def _mend_times(self, before: TankRecord, now: float) -> None:
        """A wrong date must neither age the last run, nor put the next one off."""
        record = self.hygiene.record
        if record.hot_at is None:
            return
        if not self.host.clock.is_steady:
            record.hot_at = max(record.hot_at, before.hot_at or record.hot_at)
        elif record.hot_at > now + DAY:
            record.hot_at = self.host.clock.steady_since
        if record.began_at is not None and record.began_at > now + DAY:
            record.began_at = None
        if record.failed_at is not None and record.failed_at > now + DAY:
            record.failed_at = None

    @callback
    def stepped(self, states: Mapping[str, object], now: float) -> None:
        """Store that a controller has begun a hygiene run."""
        super().stepped(states, now)
        need = judged_need(self.key, states.values())
        if need and need.is_in_hygiene and not self.hygiene.is_running:
            self.hygiene.begin(now)
            self.host.records.note()

    async def async_prepare(self, now: datetime) -> list[ProblemError]:
        """With a hygiene run that is over a day late."""
        problems = await super().async_prepare(now)
        is_overdue = self.hygiene.due is not None and now.timestamp() > self.hygiene.due + DAY
        if is_overdue and not self.warmth.is_off and not link_problems(self):
            problems.insert(0, ProblemError("hygiene_overdue", name=self.name))
        return problems

    def signature(self, now: float) -> SinkSignature:
        """With whether a hygiene run is near, or under way."""
        is_near = self.hygiene.next_by is not None and self.hygiene.next_by < now + DAY / 2
        return super().signature(now)._replace(hygiene=(is_near, self.hygiene.is_running))

    def comfort_band(self, case: Case) -> tuple[Floats, Floats]:
        """The band that the plan was made for."""
        tank = case.devices[self.key]
        assert isinstance(tank, Tank)
        return np.full(len(case.timeline), tank.lowest_c), np.full(len(case.timeline), tank.highest_c)

    def _builder(self, temperature_c: float, *, is_unsteered: bool) -> Callable[[PlanDraft, Learnt], Tank]:
        key = self.key
        tank = replace(self.model, temperature_c=round(temperature_c, 2))
        if (due := self.hygiene.next_by) is not None:
            tank = replace(tank, hygiene=Hygiene(temperature_c=self.settings.hygiene_c, due=moment(due)))
        if is_unsteered:
            held_c = min(max(tank.temperature_c, tank.lowest_c), tank.highest_c)
            highest_c = min(held_c + THERMOSTAT_K, tank.highest_c)
            tank = replace(
                tank, lowest_c=max(highest_c - 2 * THERMOSTAT_K, tank.lowest_c), highest_c=highest_c
            )

        def build(_: PlanDraft, learnt: Learnt) -> Tank:
            if key not in learnt.draws_kwh:
                return tank
            drawn_kwh = tuple(round(kwh, 3) for kwh in learnt.draws_kwh[key])
            return replace(tank, draw_kwh_per_day=0, draw_kwh_by_hour=drawn_kwh)

        return build


ENTITIES = (
    intent_sensor(*INTENTS, translation_key="heat_intent"),
    SensorSpec[TankDevice](
        key="hygiene_due",
        translation_key="hygiene_due",
        device_class=SensorDeviceClass.TIMESTAMP,
        # To the hour, since it moves for as long as the tank is hot.
        value_fn=lambda tank: moment(due // HOUR * HOUR) if (due := tank.hygiene.due) else None,
    ),
    SensorSpec[TankDevice](
        key="daily_draw",
        translation_key="daily_draw",
        native_unit_of_measurement="kWh",
        entity_category=EntityCategory.DIAGNOSTIC,
        value_fn=lambda tank: rounded(sum(tank.learnt_draw_kwh or [tank.settings.draw_kwh_per_day]), 1),
        attributes_fn=lambda tank: {"learnt": tank.learnt_draw_kwh is not None},
    ),
)
