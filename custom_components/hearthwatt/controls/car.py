"""The control of a car's charger."""

from __future__ import annotations

import asyncio
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from homeassistant.core import callback
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.util import dt as dt_util

from ..actuation.actuator import SEEN_WITHIN, Control, Running, Wiring
from ..actuation.interpreter import Driver, Supply
from ..actuation.writes import Write, WriteError
from ..engine.control.failsafe import Cause
from ..engine.control.guard import Claim
from ..engine.control.signals import STRAY_KW, WAIT, Command
from ..engine.kinds.car import rules
from ..engine.kinds.car.model import Car, Mode
from ..engine.plan import Intent
from ..inputs.live import Live

# Cars take a while to follow a current, and some end the charge if it changes too often.
SHORTEST_PAUSE, LONGEST_PAUSE = timedelta(minutes=1), timedelta(minutes=15)
# Before its phases are given back, a charge gets this long to stop. The second holds at a shutdown.
STOP_WITHIN, LAST_STOP_SECONDS = timedelta(minutes=2), 8
# A charger that is not slow starts within this long.
USUAL_START_SECONDS = 120
# A plan that is being made is waited for this long.
AWAIT_SOLVE = timedelta(seconds=30)


class CarControl(Control):
    """The charger is ours only while a car is plugged in. A person's change holds until that leaves."""

    fallback = WAIT

    def __init__(self, wiring: Wiring, key: str) -> None:
        home = wiring.coordinator.home
        self._settings = settings = home.cars[key]
        super().__init__(wiring, key, Supply(home.grid.volts, round(settings.phases), settings.max_amps))
        self._tracker, self._pilot = wiring.coordinator.trackers.cars[key], rules.Pilot()
        self._decided: Command | None = None
        """What the guard last let through. While phases change, it is the aim, and the charger waits."""
        self._decided_at, self._requests = self._created_at, 0
        self._claimed: Command | None = None
        self._drew_at = self._created_at
        self._one_phase: bool | None = None
        self._charging_since: datetime | None = None
        self._stopping_since: datetime | None = None
        self._nudged = False

    def _give_way(self) -> None:
        self._overridden, self._requests = self.enabled, self._tracker.requests

    def _claim(self, live: Live, cause: Cause | None) -> Claim | None:
        tracker, moment = self._tracker, live.time
        asked, plugged = tracker.requests != self._requests, tracker.charger.plugged
        self._overridden &= plugged is not False and not asked
        if not plugged or self._overridden:
            self.cause = Cause.DEVICE_LOST if plugged is None and not self._is_starting(moment) else None
            return None
        car, running = tracker.device(moment.timestamp()), self._decided
        # A start that the last plan had for this step is often gone from the next, and cannot be undone.
        since = self._coordinator.planning_since
        planning = running and since and moment - since < AWAIT_SOLVE
        waits = (self._awaits_plan(moment) or planning) and car.mode not in (Mode.NOW, Mode.OFF)
        if waits and (running or not self._needs_guard(live)):
            wanted = running
        else:
            wanted = self._wanted(car, live, asked=asked)
            self._requests = tracker.requests
        if wanted is None:
            return None
        if tracker.charger.power_kw is None:
            cause = cause or Cause.DEVICE_LOST
        if cause and (cause is not Cause.VOLTAGE_HIGH or wanted.intent is Intent.DISCHARGE):
            # Where nothing is measured only the lowest current is safe, and some chargers have none.
            blind = cause in (Cause.METER_LOST, Cause.DEVICE_LOST) and self._settings.sets_power(
                Intent.CHARGE
            )
            charge = None if self.command == WAIT else running
            self.cause, wanted = cause, rules.ramping(car, wanted, charge, stop=not blind)
        self._claimed = wanted
        unseen_kw, now_kw = self._unseen_kw(moment), self._power_kw(moment)
        if self.command and (unseen_kw or now_kw is None):
            now_kw = self.command.draw_kw
        return replace(
            rules.claim_of(car, wanted, now_kw or 0, round(self._settings.phases)), unseen_kw=unseen_kw
        )

    def _needs_guard(self, live: Live) -> bool:
        """Whether a limit is at stake, which the guard can only keep with a charger that it has."""
        grid, connection = self._coordinator.home.grid, live.connection
        most_kw = min(grid.import_kw, self._coordinator.peak_kw(live))
        over = live.grid_kw is not None and live.grid_kw > most_kw
        return over or connection.dimmed or any(each > grid.fuse_kw for each in connection.phase_kw)

    def _wanted(self, car: Car, live: Live, *, asked: bool) -> Command | None:
        tracker, running, moment = self._tracker, self._decided, live.time
        now = self._coordinator.now_for(self._key)
        battery_kw = sum(each or 0 for each in live.battery_kw.values())
        readings = rules.CarReadings(car.soc, self._power_kw(moment), live.grid_kw, battery_kw, tracker.full)
        want = rules.want_of(car, now, self._name, readings, running, moment.timestamp())
        urgent = want.urge is rules.Urge.NOW
        wanted = self._pilot.command(car, want, running, moment.timestamp(), asked=asked)
        self.cause = None if now or urgent else Cause.NO_PLAN
        if self.budget.is_spent and not asked:
            self.cause = Cause.WRITES_SPENT
        if asked or running is None or not wanted.power_kw:
            return wanted
        # The sun can wait for the next write, and a target cannot.
        pause = self.budget.pause(moment, None if want.urge is rules.Urge.SUN else LONGEST_PAUSE)
        paced = moment - self._decided_at >= max(pause, SHORTEST_PAUSE)
        return wanted if paced and not self.budget.is_spent else running

    def _power_kw(self, now: datetime) -> float | None:
        """A new command stands in for a sensor that has not reported since, as the meter is often faster."""
        power_kw, running = self._tracker.charger.power_kw, self._running
        state = self._hass.states.get(self._settings.power_entity or "")
        if power_kw is None or state is None or running is None or running.error or self._tracker.full:
            return power_kw
        silent = state.last_reported <= running.since and now - running.since < self._confirm_within
        return running.command.draw_kw if silent else power_kw

    @property
    def _confirm_within(self) -> timedelta:
        return timedelta(seconds=self._driver.binding.recipe.confirm_seconds if self._driver else 0)

    @property
    def _is_drawing(self) -> bool:
        power_kw = self._tracker.charger.power_kw
        return bool(self.command and self.command.power_kw) if power_kw is None else abs(power_kw) > STRAY_KW

    async def _carry_out(self, command: Command | None, live: Live) -> None:
        if self._is_drawing:
            self._drew_at = live.time
        decided = command
        if self._is_refused_too_soon(command, live.time):
            decided, command = self._claimed, WAIT
        if decided != self._decided:
            self._decided, self._decided_at = decided, live.time
        if (
            command
            and self._driver
            and command.one_phase is not None
            and self._changes_phases(self._driver, command)
        ):
            if self._is_drawing or self.command != WAIT:
                command = WAIT
            else:
                self._one_phase = command.one_phase
        await super()._carry_out(command, live)
        self._note_offer(live.time)

    def _is_refused_too_soon(self, command: Command | None, now: datetime) -> bool:
        """A change of phases begins with a stop. Only once the meter shows that is a lack of room final."""
        claimed, told = self._claimed, self.command
        if not (command and claimed and told) or claimed.one_phase in (None, command.one_phase):
            return False
        if told.intent is Intent.CHARGE:
            return command == WAIT and told.one_phase != claimed.one_phase
        under_way = self._decided is not None and self._decided.one_phase == claimed.one_phase
        return under_way and now - self._drew_at < SEEN_WITHIN

    def _changes_phases(self, driver: Driver, command: Command) -> bool:
        if self._one_phase is not None:
            return command.one_phase != self._one_phase
        try:
            return not all(
                each.is_in_effect(self._hass)
                for each in driver.phase_writes(one_phase=bool(command.one_phase))
            )
        except WriteError:
            return False

    def _note_offer(self, now: datetime) -> None:
        running, tracker = self._running, self._tracker
        offering = (
            running and running.command.intent is Intent.CHARGE and not (running.error or self._retries)
        )
        self._charging_since = (self._charging_since or now) if offering else None
        self._nudged &= bool(offering)
        slow = self._confirm_within - timedelta(seconds=USUAL_START_SECONDS)
        tracker.offered = self._charging_since is not None and now - self._charging_since >= slow
        tracker.told_kw = running.command.draw_kw if running else 0

    async def _keep_up(self, driver: Driver, running: Running, now: datetime) -> bool:
        """A start that was lost looks like a full car, so it is sent once more before that is believed."""
        since = self._charging_since
        if since and now - since >= self._confirm_within and not self._nudged:
            self._nudged = True
            if not self._is_drawing:
                await self._send(driver, running, again=True)
                return True
        return await super()._keep_up(driver, running, now)

    def _shows_setting(self, write: Write) -> bool:
        """Some switches show whether the car draws, and are off when it is full."""
        assert self._driver is not None
        binding = self._driver.binding
        return not any(
            each == write.entity_id and binding.role(name).scratch for name, each in binding.entities.items()
        )

    def _disobedience(self, command: Command, live: Live) -> str | None:
        if rules.disobeys(command, power_kw := self._tracker.charger.power_kw):
            return f"told to take {max(command.draw_kw, 0):.1f} kW, it takes {power_kw:.1f} kW"
        return None

    async def _hand_back(self, *, last_chance: bool = False) -> None:
        """Phases are not switched under load, so a charge is stopped before they go back."""
        now = dt_util.utcnow()
        if (
            self._driver
            and self._custody.returning_since is None
            and self._is_drawing
            and self._restores_phases(self._driver)
        ):
            self._stopping_since = self._stopping_since or now
            self._running, self._taken, self._taken_whole = None, False, False
            with suppress(WriteError):
                await self._custody.async_apply(self._driver.writes(WAIT, ()))
                if last_chance:
                    await self._await_stop()
                elif now - self._stopping_since < STOP_WITHIN:
                    return
        self._one_phase = self._stopping_since = None
        await super()._hand_back(last_chance=last_chance)

    def _restores_phases(self, driver: Driver) -> bool:
        if not driver.binding.switches_phases:
            return False
        try:
            keys = {each.key for one in (True, False) for each in driver.phase_writes(one_phase=one)}
        except WriteError:
            return False
        return any(each.key in keys and not each.is_in_effect(self._hass) for each in self._custody.way_back)

    async def _await_stop(self) -> None:
        stopped = asyncio.Event()

        @callback
        def look(_: object = None) -> None:
            self._coordinator.read()
            if not self._is_drawing:
                stopped.set()

        unwatch = async_track_state_change_event(self._hass, self._settings.power_entity or (), look)
        try:
            look()
            with suppress(TimeoutError):
                await asyncio.wait_for(stopped.wait(), LAST_STOP_SECONDS)
        finally:
            unwatch()
