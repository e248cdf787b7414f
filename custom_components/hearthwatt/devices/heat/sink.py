"""What buildings and tanks share: a temperature to keep, and a thermostat that a person may change."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import NamedTuple

from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import UnitOfTemperature
from homeassistant.core import callback
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ...engine.control.failsafe import Cause
from ...engine.control.signals import Command
from ...engine.kinds.heat.control import SinkReading, judged_need
from ...engine.kinds.heat.sink_control import SinkController
from ...engine.modelling.base import Device as Model
from ...engine.plan import Intent, rounded
from ...engine.timeline import HOUR
from ...inputs.sensors import reported_at
from ...problems import ProblemError
from ...storage.requests import MANUAL, Request
from ..base import Host
from ..case_part import CasePart, PlanDraft
from ..driven import DrivenDevice, ManualEnd
from ..plan_sensors import plan_sensor
from .learning import Learnt
from .settings import SinkSettings, SourceSettings, can_cool, served_by
from .system import HeatSystem, link_problems
from .thermometer import BIAS_STEP_K, ThermometerWatch
from .warmth import Warmth, read_warmth

# Heating that works has made up for an open window or a bath by then.
SHORT_SECONDS = 4 * HOUR

PLANNED_TEMPERATURE = plan_sensor(
    "planned_temperature",
    lambda schedule, step: rounded(schedule.temperature_c[step], 1),
    device_class=SensorDeviceClass.TEMPERATURE,
    native_unit_of_measurement=UnitOfTemperature.CELSIUS,
    suggested_display_precision=1,
)


class SinkSignature(NamedTuple):
    """What a plan must have known of a building or a tank."""

    is_unmeasured: bool
    is_off: bool
    cooling: bool | None
    is_unsteered: bool
    """It is left to its thermostat while other devices follow the plan."""
    hygiene: object = None


class SinkDevice[S: SinkSettings](DrivenDevice[S]):
    """A building or a tank."""

    def __init__(self, host: Host, key: str) -> None:
        super().__init__(host, key)
        self.system = HeatSystem.of(host)
        self.thermometer = ThermometerWatch()

    @callback
    def configure(self) -> None:
        """Make its controller."""
        super().configure()
        binding = self.settings.binding
        self.thermometer.use(self.settings.temperature_entity, binding.written if binding else ())
        self.controller = SinkController(
            intents=frozenset(filter(self.settings.can, Intent)),
            sets_temperature=binding is not None and binding.sets_temperature,
        )

    def entities(self) -> Iterable[EntityDescription]:
        """With its planned temperature."""
        return (*super().entities(), PLANNED_TEMPERATURE)

    @property
    def warmth(self) -> Warmth:
        """Its temperature and its thermostat, as they were last read."""
        return self.thermometer.warmth

    @property
    def level(self) -> float | None:
        """Its temperature."""
        return self.warmth.temperature_c

    @property
    def bias_k(self) -> float:
        """What a set point needs on top."""
        return 0

    @callback
    def read(self, now: datetime, problems: list[ProblemError]) -> SinkReading:
        """Read its thermometer and its thermostat."""
        warmth = read_warmth(self.hass, self.settings, problems, can_cool=can_cool(self.host.home, self.key))
        self.thermometer.update(
            now.timestamp(), warmth, reported_at(self.hass, self.settings.temperature_entity)
        )
        if not self.is_manual and self.host.clock.is_steady:
            # Or a set point that leaves its limits later would bring the change back.
            self.requests.withdraw(self.requests.last(MANUAL))
        planned = self.host.planning.planned_signature(self.key)
        return SinkReading(
            temperature_c=warmth.temperature_c,
            is_off=warmth.is_off,
            is_cooling=bool(warmth.cooling),
            is_frozen=self.thermometer.is_frozen,
            bias_k=self.bias_k,
            is_unsteered=isinstance(planned, SinkSignature) and planned.is_unsteered,
        )

    @callback
    def stepped(self, states: Mapping[str, object], now: float) -> None:
        """Note for how long it has been far outside its limit while it was steered."""
        if need := judged_need(self.key, states.values()):
            self.thermometer.note_short(now, short=need.is_short)

    def manual_ends(self, request: Request) -> ManualEnd | None:
        """A set point outside every band, as for a holiday, stands until it is changed again."""
        if self.actuator.command is not None:
            # The set point is our own, and tells nothing of a holiday.
            return super().manual_ends(request)
        if (set_c := self.warmth.set_c) is not None:
            lowest_c, highest_c = self.settings.span_c(cooling=bool(self.warmth.cooling))
            if not lowest_c - BIAS_STEP_K <= set_c - self.bias_k <= highest_c + BIAS_STEP_K:
                return ManualEnd.SET_POINT
        elif not request.lasts_at(dt_util.utcnow().timestamp()) and self._is_thermostat_away:
            # The thermostat is away, as just after a restart, and may still be set for a holiday.
            return ManualEnd.SET_POINT
        return super().manual_ends(request)

    @property
    def _is_thermostat_away(self) -> bool:
        return self.actuator.driver is not None and not self.actuator.driver.is_reachable

    def usual_c(self, command: Command) -> float:
        """A set point that serves with no plan."""
        return self.settings.usual_c(cooling=command.cooling)

    async def async_prepare(self, now: datetime) -> list[ProblemError]:
        """Tell of a sink that nothing heats, or that stays cold."""
        problems = link_problems(self)
        if self.thermometer.short_seconds >= SHORT_SECONDS:
            problems.append(ProblemError("comfort_missed", name=self.name))
        return problems

    def signature(self, now: float) -> SinkSignature:
        """The mode of its thermostat, and whether anything steers it."""
        warmth = self.warmth
        return SinkSignature(warmth.temperature_c is None, warmth.is_off, warmth.cooling, self._is_unsteered)

    def case_part(self, now: float) -> CasePart:
        """It is left out while its temperature is not known, or its thermostat is off."""
        key = self.key
        temperature_c = self.warmth.temperature_c
        learn = self.system.learner()
        build = None
        if temperature_c is not None and not self.warmth.is_off:
            build = self._builder(temperature_c, is_unsteered=self._is_unsteered)

        def add_to(draft: PlanDraft) -> None:
            learnt = learn(draft)
            if build:
                draft.devices[key] = build(draft, learnt)

        return CasePart(add_to=add_to, temperature_c=temperature_c)

    def _builder(self, temperature_c: float, *, is_unsteered: bool) -> Callable[[PlanDraft, Learnt], Model]:
        """A function that makes its model. An unsteered one gets no room to store heat in."""
        raise NotImplementedError

    @property
    def _is_unsteered(self) -> bool:
        """Then it is planned where its thermostat holds it, so that its source's power is planned rightly."""
        home = self.host.home
        driven = [device for device in self.host.devices.values() if isinstance(device, DrivenDevice)]
        if not any(device.enabled for device in driven):
            return False
        is_steered = self.is_ours or any(
            isinstance(device.settings, SourceSettings)
            and self.key in served_by(home, device.settings)
            and device.is_ours
            for device in driven
        )
        return self.is_manual or not is_steered

    @property
    def is_out_of_reach(self) -> bool:
        """It is also given back for a while after its thermometer was lost."""
        return super().is_out_of_reach or self.decision.cause is Cause.DEVICE_LOST
