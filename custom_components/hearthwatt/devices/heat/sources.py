"""The sources of heat: heat pumps, heaters, boilers, CHPs and solar thermal."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, ClassVar

from homeassistant.core import callback
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ...engine.control.failsafe import Cause
from ...engine.control.signals import Command
from ...engine.explaining import Obstacle
from ...engine.kinds.heat.control import HeatState, SourceReading, as_it_runs
from ...engine.kinds.heat.model.boiler import Boiler
from ...engine.kinds.heat.model.chp import Chp
from ...engine.kinds.heat.model.cycling import INTENTS, Cycling
from ...engine.kinds.heat.model.heat_pump import HeatPump, Rating
from ...engine.kinds.heat.model.heater import Heater
from ...engine.kinds.heat.model.solar_thermal import SolarThermal
from ...engine.kinds.heat.rules import REDUCE
from ...engine.kinds.heat.source_control import (
    BoilerController,
    HeaterController,
    HeatPumpController,
    SourceController,
)
from ...engine.plan import Intent
from ...inputs.stamps import moment
from ...problems import ProblemError
from ..base import Device, Host
from ..case_part import CasePart
from ..driven import FURTHEST, DrivenDevice
from ..plan_sensors import IN_KW, PLANNED_GENERATION, PLANNED_POWER, intent_sensor, plan_sensor
from .settings import (
    BoilerSettings,
    BurnerSettings,
    ChpSettings,
    CollectorSettings,
    HeaterSettings,
    HeatPumpSettings,
    SourceSettings,
    served_by,
)
from .system import link_problems

# Above the controls and the circulation pump, and below any compressor.
RUNNING_KW = 0.15
# The air temperature at which data sheets rate a heat pump.
RATED_AIR_C = 7

SOURCE_INTENT = intent_sensor(*INTENTS, translation_key="source_intent")
PLANNED_HEAT = plan_sensor("planned_heat", lambda schedule, step: schedule.heat_kw[step], **IN_KW)


@dataclass
class SourceRecord:
    """What is stored of one source of heat. Times are seconds since the epoch."""

    on: bool | None = None
    since: float | None = None
    blocked_at: float = 0.0
    """When its last long block ended."""


class SourceDevice[S: SourceSettings](DrivenDevice[S]):
    """A source of heat that can be switched."""

    record_type = SourceRecord
    telling_intents = (Intent.REDUCE,)
    controller_type: ClassVar[type[SourceController]] = SourceController
    sensors: ClassVar[Sequence[EntityDescription]]
    is_main_source: ClassVar[bool] = False
    """Whether the home would go cold if its switch were left off."""

    model: Cycling

    def __init__(self, host: Host, key: str) -> None:
        super().__init__(host, key)
        self.record = host.records.record_of(key, SourceRecord)

    @callback
    def configure(self) -> None:
        """Make its model and its controller."""
        super().configure()
        source = self.settings
        self.model = self._model()
        self.controller = self.controller_type(
            intents=frozenset(filter(source.can, Intent)),
            serves=served_by(self.host.home, source),
            stays_on_without_plan=self.is_main_source and "switch_entity" in (source.driver or ()),
        )

    def _model(self) -> Cycling:
        raise NotImplementedError

    def entities(self) -> Iterable[EntityDescription]:
        """With its plan."""
        return (*super().entities(), SOURCE_INTENT, *self.sensors)

    @callback
    def read(self, now: datetime, problems: list[ProblemError]) -> SourceReading:
        """Its power tells whether it runs."""
        record = self.record
        power_kw = self.read_power(problems)
        if power_kw is not None:
            is_running = (-power_kw if self.settings.produces else power_kw) > RUNNING_KW
            if is_running != record.on:
                record.since = None if record.on is None else now.timestamp()
                record.on = is_running
                self.host.records.note()
        # Times that lie ahead are from a clock that was wrong, and must not lock the source until then.
        record.since = record.since and min(record.since, now.timestamp())
        record.blocked_at = min(record.blocked_at, now.timestamp())
        return SourceReading(
            power_kw=power_kw,
            is_measured=self.settings.power_entity is not None,
            is_running=record.on,
            switched_at=moment(record.since) if record.since else None,
            block_ended_at=record.blocked_at,
        )

    @callback
    def stepped(self, states: Mapping[str, object], now: float) -> None:
        """Store the end of a long block."""
        state = states.get(self.key)
        if isinstance(state, HeatState) and state.block_ended_at > self.record.blocked_at:
            self.record.blocked_at = state.block_ended_at
            self.host.records.note()

    def stopping(self, standing: Command | None) -> None:
        """After a restart nothing tells how long a block has lasted, so it counts as a long one."""
        if standing == REDUCE:
            self.record.blocked_at = dt_util.utcnow().timestamp()

    async def async_prepare(self, now: datetime) -> list[ProblemError]:
        """Tell of a source that heats nothing."""
        return link_problems(self)

    def case_part(self, now: float) -> CasePart:
        """The source, with whether it runs and since when.

        One that is left to itself stays off if it is off. A main source that is on follows its thermostats.
        """
        model = self._present_model()
        if hindrance := self.hindrance:
            until = moment(hindrance.until) if hindrance.until else moment(now) + FURTHEST
            is_seen_on = bool(model.running) and hindrance.why is not Obstacle.MANUAL
            if hindrance.shown is Intent.REDUCE and not is_seen_on:
                since = None if model.running else model.since
                model = replace(model, running=False, since=since, fixed_until=until)
            elif model.running and not self.is_main_source:
                model = replace(model, fixed_until=until)
        return CasePart.of(self.key, model)

    @property
    def is_out_of_reach(self) -> bool:
        """It is also given back for a while after a sensor was lost."""
        return super().is_out_of_reach or self.decision.cause is Cause.DEVICE_LOST

    def _present_model(self) -> Cycling:
        return as_it_runs(self.model, self.reading)


class HeatPumpDevice(SourceDevice[HeatPumpSettings]):
    """A heat pump."""

    controller_type = HeatPumpController
    sensors = (PLANNED_POWER, PLANNED_HEAT)
    is_main_source = True

    def _model(self) -> HeatPump:
        pump = self.settings
        rated = Rating(source_c=RATED_AIR_C if pump.source_c is None else pump.source_c, cop=pump.cop)
        return HeatPump(
            heats=tuple(pump.heats),
            heat_kw=pump.heat_kw,
            min_heat_kw=pump.heat_kw * (pump.lowest_percent / 100),
            ratings=(rated, *(Rating(**row) for row in pump.ratings)),
            source_c=pump.source_c,
            hottest_c=pump.hottest_c,
            cooling_kw=pump.cooling_kw,
            cooling_cop=pump.cooling_cop,
            min_on_minutes=pump.min_on_minutes,
            min_off_minutes=pump.min_off_minutes,
        )


class HeaterDevice(SourceDevice[HeaterSettings]):
    """An electric heater."""

    controller_type = HeaterController
    sensors = (PLANNED_POWER,)

    def _model(self) -> Heater:
        heater = self.settings
        return Heater(
            heats=tuple(heater.heats),
            max_kw=heater.max_kw,
            min_on_minutes=heater.min_on_minutes,
            min_off_minutes=heater.min_off_minutes,
        )


class BoilerDevice(SourceDevice[BoilerSettings]):
    """A boiler. Nothing shows when it burns."""

    controller_type = BoilerController
    sensors = (PLANNED_HEAT,)
    is_main_source = True

    def panel_facts(self) -> dict[str, Any]:
        """Whether its heat is on record, which sizing a new source needs."""
        return {"measures_heat": bool(self.settings.fuel_meters or self.settings.heat_meters)}

    def _model(self) -> Boiler:
        boiler = self.settings
        return Boiler(heats=tuple(boiler.heats), heat_kw=boiler.heat_kw, **_fuel(boiler))


class ChpDevice(SourceDevice[ChpSettings]):
    """A micro-CHP."""

    sensors = (PLANNED_GENERATION, PLANNED_HEAT)

    def _model(self) -> Chp:
        chp = self.settings
        return Chp(
            heats=tuple(chp.heats),
            max_kw=chp.max_kw,
            min_kw=chp.min_kw,
            heat_ratio=chp.heat_ratio,
            min_heat_ratio=chp.min_heat_ratio,
            ramp_kw_per_hour=chp.ramp_kw_per_hour,
            tariff_per_kwh=chp.tariff_per_kwh,
            may_dump_heat=chp.may_dump_heat,
            min_on_minutes=chp.min_on_minutes,
            min_off_minutes=chp.min_off_minutes,
            start_cost=chp.start_cost,
            stop_cost=chp.stop_cost,
            start_loss_kwh=chp.start_loss_kwh,
            stop_heat_kwh=chp.stop_heat_kwh,
            **_fuel(chp),
        )

    def _present_model(self) -> Cycling:
        """With its present output, from which it ramps."""
        chp = super()._present_model()
        assert isinstance(chp, Chp)
        power_kw = self.reading.power_kw
        return chp if power_kw is None else replace(chp, power_kw=max(-power_kw, 0))


def _fuel(burner: BurnerSettings) -> dict[str, Any]:
    return {
        "fuel_price": burner.fuel_price / burner.fuel_kwh_per_unit,
        "fuel_co2": burner.fuel_co2,
        "efficiency": burner.efficiency_percent / 100,
    }


class CollectorDevice(Device[CollectorSettings]):
    """Solar thermal, which its own controller runs."""

    @callback
    def configure(self) -> None:
        """Make its model."""
        super().configure()
        collector = self.settings
        self.model = SolarThermal(
            heats=tuple(collector.heats),
            area_m2=collector.area_m2,
            efficiency=collector.efficiency_percent / 100,
            loss_w_per_m2_k=collector.loss_w_per_m2_k,
        )

    def entities(self) -> Iterable[EntityDescription]:
        """Its planned heat."""
        return (PLANNED_HEAT,)

    async def async_prepare(self, now: datetime) -> list[ProblemError]:
        """Tell of a collector that heats nothing."""
        return link_problems(self)
