"""A car at its charger: its level, its targets, and its part in each plan."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from homeassistant.core import callback
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ...actuation.interpreter import Supply
from ...engine.control.signals import DEADBAND_KW, STRAY_KW, WAIT, Now
from ...engine.explaining import Hindrance, Obstacle
from ...engine.kinds.car.charger import Band
from ...engine.kinds.car.control import USUAL_START_SECONDS, CarController, CarReading, CarState
from ...engine.kinds.car.course import car_course
from ...engine.kinds.car.level import CarLevel
from ...engine.kinds.car.model import Car, Mode
from ...engine.kinds.car.targets import UNNOTICED
from ...engine.modelling.switching import stretches
from ...engine.plan import NOISE_KW, Intent, Schedule, rounded
from ...engine.planning.peak_requests import Asked
from ...engine.savings.twin import TwinPart
from ...engine.timeline import DAY
from ...inputs.stamps import moment
from ...problems import ProblemError
from ...storage.requests import MANUAL, Request
from ..base import Host
from ..case_part import CasePart, PastPart, past_part_of
from ..driven import ManualEnd, When, resolve
from ..overrides import OVERRIDES, OverridableDevice
from .calendars import Departure, async_read_calendar
from .charger import Charger, ChargerReader
from .departures import as_targets, as_trips, merged, present_trip, weekly
from .entities import car_entities
from .settings import CarSettings

TARGET = "target"
# Some calendars ask a server each time.
CALENDAR_EVERY = timedelta(minutes=14)
# A target that has passed is still charged for, at most this long, while the car stays.
OWED_SECONDS = DAY
# A little more than a plan covers.
PLANNED_SECONDS = 2.1 * DAY
# With no plan, a car is charged for targets as far ahead as this.
KNOWN_SECONDS = 7 * DAY
# A charge that is started by hand is expected for this long before its sensor must show it.
STARTING_SECONDS = 60


@dataclass
class CarRecord:
    """What is stored of one car. Times are seconds since the epoch."""

    mode: Mode = Mode.SMART
    mode_before: Mode = Mode.SMART
    """What "charge now" gives way to when the car leaves."""
    level: CarLevel = field(default_factory=CarLevel)
    target_soc: float = 0.8
    """The level of the next one-off target."""
    settled_until: float = 0.0
    """No earlier target is still owed."""


def car_model(car: CarSettings, volts: float) -> Car:
    """The car as the planner takes it, with its level on arrival and no targets."""

    def band(phases: float) -> Band:
        kw_per_amp = volts * phases / 1000
        least_amps = car.min_amps if car.sets_power(Intent.CHARGE) else car.max_amps
        # Control makes no smaller change than this, and finer steps are slow to plan.
        step_amps = car.step_amps if car.step_amps * kw_per_amp >= DEADBAND_KW else 0
        return Band(
            min_kw=rounded(least_amps * kw_per_amp),
            max_kw=rounded(car.max_amps * kw_per_amp),
            step_kw=rounded(step_amps * kw_per_amp),
        )

    all_phases = band(car.phases)
    switches = car.phases > 1 and car.binding is not None and car.binding.switches_phases
    return Car(
        capacity_kwh=car.capacity_kwh,
        soc=car.arrival_percent / 100,
        soc_max=car.highest_percent / 100,
        soc_min=car.lowest_percent / 100,
        min_kw=all_phases.min_kw,
        max_kw=all_phases.max_kw,
        step_kw=all_phases.step_kw,
        one_phase=band(1) if switches else None,
        charge_efficiency=car.efficiency_percent / 100,
        discharge_efficiency=car.efficiency_percent / 100,
        from_battery=car.from_battery and car.is_on_the_sensor,
        discharge_kw=car.discharge_kw if car.can(Intent.DISCHARGE) else 0,
        wear_per_kwh=car.wear_per_kwh,
    )


def _steered_from(car: Car, hindrance: Hindrance) -> datetime | None:
    """When a hindrance ends, if that is known. A change by hand ends with the next trip."""
    if hindrance.why is Obstacle.MANUAL:
        return min((trip.leaves for trip in car.trips), default=None)
    return moment(hindrance.until) if hindrance.until else None


class CarDevice(OverridableDevice[CarSettings]):
    """A car at its charger."""

    record_type = CarRecord
    manual_end = ManualEnd.UNPLUGGED
    has_runs = True
    fallback = WAIT
    telling_intents = (Intent.WAIT,)

    model: Car
    controller: CarController
    record: CarRecord
    charger: Charger

    def __init__(self, host: Host, key: str) -> None:
        super().__init__(host, key)
        self.record = host.records.record_of(key, CarRecord)
        self._reader = ChargerReader(host.hass)
        self.charger = Charger(None, None, None)
        self._is_offered = False
        self._ignores_current = False
        self._trips: list[Departure] = []
        self._calendar_read_at: datetime | None = None

    @callback
    def configure(self) -> None:
        """Make its model and its controller, and have its calendar read anew."""
        super().configure()
        car = self.settings
        grid = self.host.home.grid
        self.model = car_model(car, grid.volts)
        self.supply = Supply(grid.volts, round(car.phases), car.max_amps)
        self.controller = CarController(
            phases=round(car.phases),
            sets_current=car.sets_power(Intent.CHARGE),
            confirm_seconds=car.binding.recipe.confirm_seconds if car.binding else USUAL_START_SECONDS,
            import_kw=grid.import_kw,
            fuse_kw=grid.fuse_kw,
        )
        self.forget_slow_reads()
        if car.calendar_entity is None:
            self._trips = []

    def entities(self) -> Iterable[EntityDescription]:
        """With its plan, its level, its mode and its targets."""
        return (*super().entities(), *car_entities(self))

    # Its level.

    @property
    def is_full(self) -> bool:
        """Whether it has stopped drawing by itself."""
        return self.record.level.full

    @property
    def soc(self) -> float | None:
        """The level as it is believed. Of a car that is away, only its own sensor can tell."""
        level = self.record.level
        if not self.settings.soc_entity and level.plugged_at is None:
            return None
        if self.is_full and not self.charger.soc:
            return max(level.soc or 0, self.model.soc_max)
        return level.soc

    @property
    def level(self) -> float | None:
        """That level in %."""
        return None if self.soc is None else 100 * self.soc

    @callback
    def read(self, now: datetime, problems: list[ProblemError]) -> CarReading:
        """Read the charger, and follow the car's level."""
        seconds = now.timestamp()
        self.charger = self._reader.read(self.settings, self.host.home.grid.plausible_kw, seconds, problems)
        self._follow(seconds)
        car = self._present_model(seconds, KNOWN_SECONDS) or self.model
        power_kw = self.charger.power_kw
        driver = self.actuator.driver
        return CarReading(
            power_kw=power_kw,
            soc=car.soc if self.charger.plugged else None,
            car=replace(car, mode=Mode.OFF) if car.wait_until else car,
            plugged=self.charger.plugged,
            is_full=self.is_full,
            is_level_measured=bool(self.charger.soc),
            is_shielded=self.settings.is_shielded,
            told_kw=self.command.draw_kw if self.command else 0,
            phases_shown=[one for one in (False, True) if driver and driver.shows_phases(one_phase=one)],
        )

    @callback
    def stepped(self, states: Mapping[str, object], now: float) -> None:
        """A car that takes nothing of a standing offer comes to count as full."""
        state = states.get(self.key)
        self._is_offered = isinstance(state, CarState) and self.controller.is_offering(state, now)
        self._ignores_current = isinstance(state, CarState) and state.ignores_current

    def control_problems(self, now: float) -> Iterator[ProblemError]:
        """A charger that ignores its current is not given back, since it could then overload the home."""
        yield from super().control_problems(now)
        if self._ignores_current and self.is_ours:
            yield ProblemError("current_ignored", name=self.name)

    def _follow(self, now: float) -> None:
        record = self.record
        charger = self.charger
        before = record.level
        if charger.plugged:
            efficiency = self.model.charge_efficiency
            capacity_kwh = self.model.capacity_kwh
            record.level = before.after(
                now,
                charger.soc,
                charger.power_kw,
                offered=self._is_offered,
                soc_per_kwh=(efficiency / capacity_kwh, 1 / efficiency / capacity_kwh),
                arrival_soc=self.model.soc,
            )
        elif charger.plugged is False:
            record.level = before.away(charger.soc, now)
            self.requests.withdraw(self.requests.last(MANUAL))
            if before.plugged_at and record.mode is Mode.NOW:
                record.mode = record.mode_before
        if (record.level.soc, record.level.plugged_at) != (before.soc, before.plugged_at):
            self.host.records.note()
        has_leapt = record.settled_until and abs(now - record.settled_until) > OWED_SECONDS
        is_date_believed = self.host.clock.is_steady or not has_leapt
        if charger.plugged is not None and is_date_believed and not self._owed(now):
            record.settled_until = now

    # Its targets.

    @property
    def one_off(self) -> Request | None:
        """The one-off target, until it has passed and is no longer owed."""
        request = self.requests.last(TARGET)
        return request if request and self.stands(request, dt_util.utcnow().timestamp()) else None

    def stands(self, request: Request, now: float) -> bool:
        """A target outlasts its time for as long as it is owed."""
        return request.lasts_at(min(now, self.record.settled_until) if request.kind == TARGET else now)

    def targets(self, now: float, ahead: float = KNOWN_SECONDS) -> list[Departure]:
        """The targets that are owed, then those to come, less any that it is away for."""
        departures = self._departures(now, ahead)
        free_from = (present_trip(departures, now).back or now) if self.charger.plugged is False else now
        return self._owed(now) + merged(each for each in departures if each.time > free_from)

    def _departures(self, now: float, ahead: float) -> list[Departure]:
        departures = [*weekly(self.settings, now - DAY, now + ahead), *self._trips]
        if (target := self.one_off) and target.end:
            worth_per_kwh = (
                self.settings.worth_per_kwh if target.worth_per_kwh is None else target.worth_per_kwh
            )
            departures.append(Departure(target.end, target.soc or 0, worth_per_kwh))
        return departures

    def _owed(self, now: float) -> list[Departure]:
        record = self.record
        soc = self.soc
        if (
            record.level.plugged_at is None
            or soc is None
            or self.is_full
            or record.mode in (Mode.OFF, Mode.SOLAR)
        ):
            return []
        first = max(record.level.plugged_at, record.settled_until, now - OWED_SECONDS)
        return [
            replace(departure, back=None)
            for departure in self._departures(now, 0)
            if first < departure.time <= now and soc < min(departure.soc, self.model.soc_max) - UNNOTICED
        ]

    # The plan.

    def forget_slow_reads(self) -> None:
        """Have its calendar read for the next plan."""
        self._calendar_read_at = None

    async def async_prepare(self, now: datetime) -> list[ProblemError]:
        """Read its calendar. One that fails keeps its last events, and is asked again for the next plan."""
        car = self.settings
        read_at = self._calendar_read_at
        if not car.calendar_entity or (read_at and abs(now - read_at) < CALENDAR_EVERY):
            return []
        try:
            self._trips = await async_read_calendar(
                self.hass, car.calendar_entity, now, car.calendar_percent / 100, car.worth_per_kwh
            )
        except ProblemError as problem:
            return [problem]
        self._calendar_read_at = now
        return []

    def signature(self, now: float) -> object:
        """Where it is, whether it is full, and what has been asked of it."""
        return self.charger.plugged, self.is_full, self.request_count, self.record.mode, self.override(now)

    def case_part(self, now: float) -> CasePart:
        """A car is left out while nobody knows where it is."""
        if (car := self._present_model(now, PLANNED_SECONDS)) is None:
            return CasePart.of(self.key, None)
        hindrance = self.hindrance
        own_kw = self._own_kw(hindrance, now)
        course = None
        if hindrance and not own_kw and (until := _steered_from(car, hindrance)):
            car = replace(car, wait_until=max(car.wait_until or until, until))
        elif hindrance or not self.enabled:
            course = partial(car_course, own_kw)
        is_hurried = car.mode is Mode.NOW
        asked = None
        if is_hurried or car.targets:
            unasked = replace(car, targets=(), mode=Mode.SMART if is_hurried else car.mode)
            asked = Asked(without=unasked, is_firm=is_hurried, is_urgent=is_hurried)
        trips = (edge for trip in car.trips for edge in (trip.leaves, trip.returns))
        moments = [car.wait_until, *(target.time for target in car.targets), *trips]
        return CasePart.of(self.key, car, moments, course, asked)

    @property
    def is_out_of_reach(self) -> bool:
        """Many chargers offer no controls while no car is plugged in."""
        return bool(self.charger.plugged) and super().is_out_of_reach

    @property
    def waits_for_writes(self) -> bool:
        """A charge that is under way goes on, and can still be stopped."""
        return self.command == WAIT

    def _own_kw(self, hindrance: Hindrance | None, now: float) -> float:
        """What it takes while nothing steers it. Its sensor may not show a start or a stop yet."""
        power_kw = self.charger.power_kw or 0
        if hindrance and (hindrance.why is Obstacle.WRITES_SPENT or self.falls_back(hindrance)):
            return 0
        if hindrance and hindrance.why is Obstacle.MANUAL and hindrance.shown is Intent.WAIT:
            return 0
        if power_kw > STRAY_KW:
            return rounded(power_kw, 2)
        manual = self.manual
        is_starting = manual and now - (manual.start or 0) < STARTING_SECONDS and not self.is_full
        return self.model.max_kw if is_starting else 0

    def past_part(self, first: float, last: float, *, needs_routine: bool) -> PastPart | None:
        """The car on its weekly routine. It starts with the level that this asks for."""
        departures = merged(weekly(self.settings, first, last))
        soc = min(departures[0].soc if departures else 1, self.model.soc_max)
        car = replace(self.model, soc=soc, targets=as_targets(departures), trips=as_trips(departures))
        return past_part_of(self.key, car) if car.trips or not needs_routine else None

    def _present_model(self, now: float, ahead: float) -> Car | None:
        if self.charger.plugged is None:
            return None
        soc = self.soc
        targets = self.targets(now, ahead)
        trips = [target for target in targets if target.time > now]
        if not self.charger.plugged:
            trip = present_trip(self._departures(now, PLANNED_SECONDS), now)
            assert trip.back is not None
            # A sensor has seen the part that lies behind, and the assumed level is the one on arrival.
            left = 0 if soc is None else min((trip.back - now) / (trip.back - trip.time), 1)
            trips.insert(0, replace(trip, time=now // 60 * 60, kwh=rounded(trip.kwh * left, 3)))
        override = self.override(now)
        # The sensor may be minutes behind a command.
        power_kw = self.command.draw_kw if self.command and not self.is_full else self.charger.power_kw or 0
        one_phase = self.model.one_phase
        return replace(
            self.model,
            soc=self.model.soc if soc is None else rounded(soc),
            # Its own limit may lie below ours. After a trip there is room below that again.
            soc_max=rounded(soc) if self.is_full and soc else self.model.soc_max,
            targets=as_targets(targets),
            trips=as_trips(trips),
            mode=Mode.NOW if override and override.kind == "charge" else self.record.mode,
            wait_until=moment(override.end or now) if override and override.kind == "hold" else None,
            running=power_kw > STRAY_KW,
            on_one_phase=one_phase is not None and power_kw <= one_phase.max_kw + DEADBAND_KW,
        )

    # What is shown of it.

    def planned_spans(self, now: Now) -> Iterator[tuple[float, float, float]]:
        """Each unbroken charge."""
        timeline = now.plan.timeline
        power_kw = now.plan.devices[self.key].power_kw
        for start, end in stretches(power_kw > NOISE_KW, timeline.edges):
            yield start, end, float(power_kw @ timeline.hours_between(start, end))

    def shortfall(self, schedule: Schedule) -> dict[str, Any] | None:
        """Of a car that is away, or is to take only solar, a shortfall is no news."""
        if schedule.warnings and self.charger.plugged and self.record.mode is not Mode.SOLAR:
            return {"missing_kwh": round(schedule.missing_kwh, 1)}
        return None

    def panel_facts(self) -> dict[str, Any]:
        """The highest level that a target may have."""
        return {"highest_percent": self.settings.highest_percent}

    def panel_requests(self, now: float) -> dict[str, Any]:
        """With the next target."""
        asked = super().panel_requests(now)
        if target := next(iter(self.targets(now)), None):
            is_one_off = self.one_off is not None and target.time == self.one_off.end
            asked["target"] = {"time": target.time, "percent": 100 * target.soc, "one_off": is_one_off}
        return asked

    def twin(self) -> TwinPart:
        """Its twin charges flat out as soon as it is plugged in."""
        return TwinPart(load_kw=self.model.max_kw, wear_per_kwh=self.settings.wear_per_kwh)

    def waiting_since(self, now: float) -> float | None:
        """Since it was plugged in."""
        return self.record.level.plugged_at

    # Requests.

    async def async_set_target(self, when: When, percent: float | None, worth_per_kwh: float | None) -> None:
        """Give it a target beside its routine, in place of the last such target."""
        soc = self._target_soc(percent)
        end = self.coming(resolve(when, dt_util.utcnow())).timestamp()
        self.record.target_soc = soc
        await self.async_ask(
            Request(kind=TARGET, end=end, soc=soc, worth_per_kwh=worth_per_kwh), [self.one_off]
        )

    async def async_set_target_level(self, percent: float) -> None:
        """Change the level of the one-off target, or set that of the next one."""
        self.record.target_soc = self._target_soc(percent)
        if target := self.one_off:
            self.requests.add(replace(target, soc=self.record.target_soc), [target])
        await self.async_act()

    def _target_soc(self, percent: float | None) -> float:
        if percent is None:
            return min(self.record.target_soc, self.model.soc_max)
        if percent > self.settings.highest_percent:
            raise self.refusal("above_highest", percent=f"{self.settings.highest_percent:g}")
        return percent / 100

    async def async_set_mode(self, option: str) -> None:
        """Choose when it charges. An override is a mode for a while, so this one takes its place."""
        if self.record.mode is not Mode.NOW:
            self.record.mode_before = self.record.mode
        self.record.mode = Mode(option)
        await self.async_ask(None, [self.requests.last(*OVERRIDES)])

    async def async_set_level(self, percent: float) -> None:
        """Correct the estimate of its level."""
        self.record.level = replace(self.record.level, soc=percent / 100, idle_since=None)
        await self.async_act()

    async def async_override(
        self, kind: str, until: When | None = None, percent: float | None = None
    ) -> None:
        """Charge it flat out, or hold it."""
        if kind == "reserve" or percent is not None:
            raise self.refusal("not_a_battery")
        await self.async_begin_override(kind, until)
