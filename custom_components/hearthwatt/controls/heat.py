"""What the controls of buildings, tanks and heat sources share. Each only nudges a device's controller."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime, timedelta
from math import inf

from homeassistant.const import STATE_UNAVAILABLE
from homeassistant.util import dt as dt_util

from ..actuation.actuator import Control, Wiring
from ..engine.control.failsafe import Cause
from ..engine.control.guard import Claim
from ..engine.control.signals import Command, Now
from ..engine.kinds.heat import rules
from ..engine.kinds.heat.model.building import Building
from ..engine.kinds.heat.model.cycling import Cycling
from ..engine.kinds.heat.model.tank import Tank
from ..engine.plan import Intent
from ..inputs.live import Live
from ..inputs.stamps import moment
from .appliance import YIELD_FOR

# What a driver does instead of something that it cannot.
INSTEAD = {Intent.HYGIENE: Intent.BOOST, Intent.BOOST: Intent.NORMAL, Intent.REDUCE: Intent.NORMAL}
# It may be our own command that makes a sensor go away, so a device is not taken again at once.
AFTER_LOSS = timedelta(minutes=30)
# A thermostat stops a little short of its set point.
BACK_WITHIN_K = 0.3


class HeatControl(Control):
    """Whenever too little is known, the device is given back, so that its own controller keeps it warm."""

    def __init__(self, wiring: Wiring, key: str) -> None:
        super().__init__(wiring, key)
        self._settings = wiring.coordinator.home.driven[key]
        self._heat, self._ledger = wiring.coordinator.trackers.heat, wiring.coordinator.trackers.ledger
        self._lost_until = self._created_at
        self._urgent: set[str] = set()
        self._keys = {name: key for key, name in wiring.coordinator.home.names.items()}

    async def async_set_enabled(self, enabled: bool) -> None:
        """Either way, it is no longer left to someone else."""
        self._ledger.records.yields.pop(self._key, None)
        self._ledger.note()
        self._lost_until = self._created_at
        await super().async_set_enabled(enabled)

    def _give_way(self) -> None:
        self._overridden = self.enabled
        if self.enabled:
            self._ledger.records.yields[self._key] = (dt_util.utcnow() + YIELD_FOR).timestamp()
            self._ledger.note()

    def _claim(self, live: Live, cause: Cause | None) -> Claim | None:
        yields = self._ledger.records.yields
        if live.time.timestamp() >= yields.get(self._key, inf) and not self._stays_theirs():
            del yields[self._key]
            self._ledger.note()
        self._overridden = self._key in yields
        if self._overridden:
            return None
        if (lost := self._is_blind(live) or self._is_out_of_reach()) and self._running:
            self._lost_until = max(self._lost_until, live.time + AFTER_LOSS)
        if (now := self._coordinator.now()) is None:
            self.cause = None if self._is_starting(live.time) else Cause.NO_PLAN
        elif lost or live.time < self._lost_until:
            self.cause = Cause.DEVICE_LOST
        elif self.budget.is_spent:
            self.cause = Cause.WRITES_SPENT
        elif self._name in now.plan.devices:
            self.cause = None if cause is Cause.VOLTAGE_HIGH else cause
            if claim := self._planned_claim(now, live, may_store=not (self.cause or live.connection.dimmed)):
                return claim
        return None if self._is_starting(live.time) else self._unplanned_claim()

    def _stays_theirs(self) -> bool:
        return False

    def _unplanned_claim(self) -> Claim | None:
        return None

    def _is_urgent(self, key: str, sink: Building | Tank, now: Now, live: Live) -> bool:
        """From when it is far outside its limit until it is back, and all through a hygiene run."""
        warmth, seconds = live.warmth[key], live.time.timestamp()
        assert warmth.temperature_c is not None
        if short := rules.is_urgent(sink, now, warmth.temperature_c, seconds):
            self._urgent.add(key)
        elif rules.in_hand_k(sink, now, warmth.temperature_c, seconds) >= -BACK_WITHIN_K:
            self._urgent.discard(key)
        self._heat.sinks[key].note_short(seconds, short=short)
        if (hygiene := self._heat.hygiene.get(key)) is None:
            return key in self._urgent
        if now.plan.devices[self._coordinator.home.names[key]].intents[now.step] is Intent.HYGIENE:
            hygiene.begin(seconds)
        return key in self._urgent or hygiene.is_running

    def _is_out_of_reach(self) -> bool:
        """A boost or a block must not stay on because another entity of the device is away."""
        states = map(self._hass.states.get, self._driver.binding.written if self._driver else ())
        return any(each is None or each.state == STATE_UNAVAILABLE for each in states)

    def _is_blind(self, live: Live) -> bool:
        raise NotImplementedError

    def _planned_claim(self, now: Now, live: Live, *, may_store: bool) -> Claim | None:
        raise NotImplementedError

    @property
    def _sent(self) -> rules.Sent | None:
        running = self._running
        return rules.Sent(running.command, running.since.timestamp()) if running else None

    def _possible(self, command: Command) -> Command:
        while not self._settings.can(command.intent):
            command = replace(command, intent=INSTEAD[command.intent])
        return command

    def _is_paused(self, now: datetime) -> bool:
        return self._running is not None and now - self._running.since < self.budget.pause(now)

    def _present(self, source: Cycling, key: str) -> Cycling:
        """A plan is up to five minutes old, and a compressor may have started since."""
        record = self._heat.sources[key]
        return replace(source, running=record.on, since=moment(record.since) if record.since else None)
