"""The control of a home battery."""

from __future__ import annotations

from dataclasses import replace
from datetime import timedelta

from ..actuation.actuator import Control, Wiring
from ..engine.control.failsafe import Cause
from ..engine.control.guard import Claim
from ..engine.control.signals import DWELL_SECONDS, FOLLOW, Command, Now, Peer, Readings
from ..engine.files.case_file import parse_device
from ..engine.kinds.battery import rules
from ..engine.kinds.battery.model import Battery
from ..engine.plan import Intent
from ..inputs.live import Live
from ..profiles.schema import BatteryRecipe
from ..runtime.case import describe_battery

# After a cut, the sensors get this long to show it before the power may rise again.
SETTLE = timedelta(minutes=1)


class BatteryControl(Control):
    """Without a plan it is given back, except to keep an override, its lowest level, or out of a car."""

    fallback = FOLLOW

    def __init__(self, wiring: Wiring, key: str) -> None:
        super().__init__(wiring, key)
        home = wiring.coordinator.home
        self._settings = home.batteries[key]
        self._battery = parse_device(describe_battery(home, key, 0), Battery)
        self._settled_at = self._intent_at = self._created_at

    def _claim(self, live: Live, cause: Cause | None) -> Claim | None:
        now, running = self._coordinator.now(), self.command
        now = now if now and self._name in now.plan.devices else None
        if (readings := self._readings(live, now)) is None or self.budget.is_spent:
            self.cause = Cause.WRITES_SPENT if readings else Cause.DEVICE_LOST
            wish = rules.ramping(rules.Wish(FOLLOW), self._battery, running)
            return self._put(wish, live) if wish.forced else None
        wish, ordered = self._wish(now, readings, live)
        exporting = Intent.EXPORT in (each.intent for each in (wish.forced, running) if each)
        if cause and (cause is not Cause.VOLTAGE_HIGH or exporting):
            self.cause, wish = cause, rules.ramping(wish, self._battery, running)
        if now is None and not ordered:
            if self._is_starting(live.time):
                return None
            self.cause, wish = self.cause or Cause.NO_PLAN, rules.ramping(wish, self._battery, running)
            if wish == rules.Wish(FOLLOW):
                return None
        return self._put(wish, live)

    def _wish(self, now: Now | None, readings: Readings, live: Live) -> tuple[rules.Wish, bool]:
        battery, running = self._battery, self.command
        wish = (
            rules.steer(now, self._name, readings, running)
            if now
            else rules.unplanned(battery, readings, running)
        )
        if order := self._coordinator.trackers.ledger.override(self._key).order(live.time.timestamp()):
            wish = rules.overruled(wish, order, battery, readings.soc, running)
        return wish, order is not None

    def _put(self, wish: rules.Wish, live: Live) -> Claim:
        running = self._running
        paced = not (running and running.command.power_kw) or live.time - running.since >= self.budget.pause(
            live.time
        )
        return replace(
            rules.claim_of(wish, self._battery, live.battery_kw[self._key], self.command),
            phases=round(self._settings.phases),
            may_rise=paced and live.time >= self._settled_at,
            unseen_kw=self._unseen_kw(live.time),
        )

    def _readings(self, live: Live, now: Now | None) -> Readings | None:
        if (soc := live.soc[self._key]) is None:
            return None
        home, recipe = self._coordinator.home, self._settings.binding and self._settings.binding.recipe
        peers = {
            name: Peer(level, power_kw)
            for key, name in home.names.items()
            if key != self._key and now and name in now.plan.devices
            if (level := live.soc.get(key)) is not None and (power_kw := live.battery_kw[key]) is not None
        }
        shielded_kw = sum(
            car.drawn_kw for car in self._coordinator.trackers.cars.values() if car.settings.is_shielded
        )
        dwell = max(timedelta(seconds=DWELL_SECONDS), self.budget.pause(live.time))
        return Readings(
            soc,
            live.battery_kw[self._key],
            live.meter_kw,
            live.time - self._intent_at >= dwell,
            peers,
            shielded_kw,
            isinstance(recipe, BatteryRecipe) and recipe.no_charge_idles,
            self._coordinator.peak_kw(live),
        )

    async def _carry_out(self, command: Command | None, live: Live) -> None:
        running = self.command
        if command and not self._settings.can(command.intent):
            command = FOLLOW
        if command and running and command.power_kw < running.power_kw:
            self._settled_at = live.time + SETTLE
        if command and (running is None or running.intent is not command.intent):
            self._intent_at = live.time
        await super()._carry_out(command, live)

    def _disobedience(self, command: Command, live: Live) -> str | None:
        if (readings := self._readings(live, None)) and rules.disobeys(command, readings):
            return f"told to {command.intent}, it measures {readings.battery_kw:+.1f} kW"
        return None
