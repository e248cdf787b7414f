"""Follows one car. Times are seconds since the epoch."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime, timedelta

from homeassistant.core import HomeAssistant, callback

from ...engine.control.signals import DEADBAND_KW, STRAY_KW
from ...engine.files.case_file import parse_device
from ...engine.kinds.car.model import Car, Mode
from ...engine.kinds.car.targets import UNNOTICED
from ...engine.plan import Intent, rounded
from ...engine.timeline import DAY
from ...inputs.stamps import stamp
from ...problems import ProblemError
from ...runtime.case import Document
from ...settings import CarSettings
from ...storage.records import CarRecord, Ledger
from .calendars import Departure, async_read_calendar
from .charger import Charger
from .departures import described, merged, present_trip, weekly

# Some calendars ask a server each time.
CALENDAR_EVERY = timedelta(minutes=14)
# A target that has passed is still charged for, at most this long, while the car stays.
OWED_SECONDS = DAY
# A little more than a plan covers.
AHEAD_SECONDS = 2.1 * DAY


def describe_car(car: CarSettings, volts: float) -> Document:
    """What follows from its settings alone."""

    def band(phases: float) -> Document:
        kw_per_amp = volts * phases / 1000
        least_amps = car.min_amps if car.sets_power(Intent.CHARGE) else car.max_amps
        # Control makes no smaller change than this, and finer steps are slow to plan.
        step_amps = car.step_amps if car.step_amps * kw_per_amp >= DEADBAND_KW else 0
        amps = {"min_kw": least_amps, "max_kw": car.max_amps, "step_kw": step_amps}
        return {key: rounded(each * kw_per_amp) for key, each in amps.items()}

    switches = car.phases > 1 and car.binding is not None and car.binding.switches_phases
    return {
        "kind": "ev",
        "capacity_kwh": car.capacity_kwh,
        "soc": car.arrival_percent / 100,
        "soc_max": car.highest_percent / 100,
        "soc_min": car.lowest_percent / 100,
        **band(car.phases),
        "one_phase": band(1) if switches else None,
        "charge_efficiency": car.efficiency_percent / 100,
        "discharge_efficiency": car.efficiency_percent / 100,
        "from_battery": car.from_battery and car.is_on_the_sensor,
        "discharge_kw": car.discharge_kw if car.can(Intent.DISCHARGE) else 0,
        "wear_per_kwh": car.wear_per_kwh,
    }


class CarTracker:
    """Its control says what the car is offered."""

    def __init__(
        self, hass: HomeAssistant, key: str, settings: CarSettings, volts: float, ledger: Ledger
    ) -> None:
        self._hass, self.settings, self._ledger = hass, settings, ledger
        self._described = describe_car(settings, volts)
        self._events: list[Departure] = []
        self.calendar_read_at: datetime | None = None
        self.calendar_problem: ProblemError | None = None
        self.record = ledger.records.cars.setdefault(key, CarRecord())
        self.override = ledger.override(key)
        self.charger = Charger(None, None, None)
        self.offered, self.told_kw = False, 0.0
        self.requests = 0
        """How often the user has asked for something."""

    @property
    def full(self) -> bool:
        """Whether it has stopped drawing by itself."""
        return self.record.level.full

    @property
    def drawn_kw(self) -> float:
        """What it takes: as measured, or else as it was told."""
        return max(self.told_kw if self.charger.power_kw is None else self.charger.power_kw, 0)

    @property
    def soc(self) -> float | None:
        """The level as it is believed. Of a car that is away, only its own sensor can tell."""
        level = self.record.level
        if not self.settings.soc_entity and level.plugged_at is None:
            return None
        if self.full and not self.charger.soc:
            return max(level.soc or 0, self.settings.highest_percent / 100)
        return level.soc

    @callback
    def update(self, now: float, charger: Charger) -> None:
        """Take in a reading."""
        record, settings, before, self.charger = self.record, self.settings, self.record.level, charger
        if charger.plugged:
            efficiency, capacity = settings.efficiency_percent / 100, settings.capacity_kwh
            record.level = before.after(
                now,
                charger.soc,
                charger.power_kw,
                offered=self.offered,
                soc_per_kwh=(efficiency / capacity, 1 / efficiency / capacity),
                arrival_soc=settings.arrival_percent / 100,
            )
        elif charger.plugged is False:
            record.level = before.away(charger.soc, now)
            if before.plugged_at and record.mode is Mode.NOW:
                record.mode = record.mode_before
        if (record.level.soc, record.level.plugged_at) != (before.soc, before.plugged_at):
            self._ledger.note()
        if charger.plugged is not None and not self._owed(now):
            record.settled_until = now
            if record.target_time and record.target_time <= now:
                record.target_time = None
                self._ledger.note()

    async def async_read_calendar(self, now: datetime) -> None:
        """One that fails keeps its last events, and is asked again for the next plan."""
        car = self.settings
        if not car.calendar_entity or (
            self.calendar_read_at and now - self.calendar_read_at < CALENDAR_EVERY
        ):
            return
        try:
            self._events = await async_read_calendar(
                self._hass, car.calendar_entity, now, car.calendar_percent / 100, car.worth_per_kwh
            )
            self.calendar_read_at, self.calendar_problem = now, None
        except ProblemError as problem:
            self.calendar_problem = problem

    @callback
    def set_mode(self, mode: Mode) -> None:
        """Choose when it charges."""
        if self.record.mode is not Mode.NOW:
            self.record.mode_before = self.record.mode
        self.record.mode = mode

    @callback
    def set_level(self, soc: float) -> None:
        """Correct the estimate."""
        self.record.level = replace(self.record.level, soc=soc, idle_since=None)

    def signature(self, now: float) -> object:
        """What a plan must have known in order to hold."""
        return self.charger.plugged, self.full, self.requests, self.record.mode, self.override.kind_at(now)

    def targets(self, now: float, ahead: float = AHEAD_SECONDS) -> list[Departure]:
        """Those that are owed, then those to come, less any that it is away for."""
        departures = self._departures(now, ahead)
        free_from = (present_trip(departures, now).back or now) if self.charger.plugged is False else now
        return self._owed(now) + merged(each for each in departures if each.time > free_from)

    def document(self, now: float, ahead: float = AHEAD_SECONDS) -> Document | None:
        """The car as a case holds it, unless nobody knows where it is."""
        if (plugged := self.charger.plugged) is None:
            return None
        targets, soc = self.targets(now, ahead), self.soc
        trips = [each for each in targets if each.time > now]
        if not plugged:
            trip = present_trip(self._departures(now, AHEAD_SECONDS), now)
            assert trip.back is not None
            # A sensor has seen the part that lies behind, and the assumed level is the one on arrival.
            left = 0 if soc is None else min((trip.back - now) / (trip.back - trip.time), 1)
            trips.insert(0, replace(trip, time=now // 60 * 60, kwh=rounded(trip.kwh * left, 3)))
        document = self._described | described(targets, trips)
        if soc is not None:
            document["soc"] = rounded(soc)
        # Its own limit may lie below ours. After a trip there is room below that again.
        if self.full and soc:
            document["soc_max"] = rounded(soc)
        kind, power_kw, one_phase = (
            self.override.kind_at(now),
            self.charger.power_kw or 0,
            document["one_phase"],
        )
        return document | {
            "mode": (Mode.NOW if kind == "charge" else self.record.mode).value,
            "wait_until": stamp(self.override.until) if kind == "hold" else None,
            "running": power_kw > STRAY_KW,
            "on_one_phase": bool(one_phase) and power_kw <= one_phase["max_kw"] + DEADBAND_KW,
        }

    def device(self, now: float) -> Car:
        """The car for the control rules, to which being held is being off."""
        document = self.document(now, 7 * DAY) or self._described
        return parse_device(document | ({"mode": Mode.OFF} if document.get("wait_until") else {}), Car)

    def routine_document(self, first: float, last: float) -> Document:
        """The car on its weekly routine. It starts with the level that this asks for."""
        departures = merged(weekly(self.settings, first, last))
        soc = min(departures[0].soc if departures else 1, self._described["soc_max"])
        return self._described | described(departures, departures) | {"soc": soc}

    def _departures(self, now: float, ahead: float) -> list[Departure]:
        record = self.record
        departures = [*weekly(self.settings, now - DAY, now + ahead), *self._events]
        if record.target_time:
            worth_per_kwh = record.target_worth_per_kwh
            worth_per_kwh = self.settings.worth_per_kwh if worth_per_kwh is None else worth_per_kwh
            departures.append(Departure(record.target_time, record.target_soc, worth_per_kwh))
        return departures

    def _owed(self, now: float) -> list[Departure]:
        record, soc = self.record, self.soc
        if (
            record.level.plugged_at is None
            or soc is None
            or self.full
            or record.mode in (Mode.OFF, Mode.SOLAR)
        ):
            return []
        first = max(record.level.plugged_at, record.settled_until, now - OWED_SECONDS)
        return [
            replace(each, back=None)
            for each in self._departures(now, 0)
            if first < each.time <= now and soc < min(each.soc, self._described["soc_max"]) - UNNOTICED
        ]
