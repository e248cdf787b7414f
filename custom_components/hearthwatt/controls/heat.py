"""The controls of buildings, tanks and heat sources. Each only nudges the device's own controller."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

from homeassistant.const import STATE_UNAVAILABLE
from homeassistant.util import dt as dt_util

from ..engine.control import heat as rules
from ..engine.control.failsafe import Cause
from ..engine.control.guard import Claim
from ..engine.control.signals import STRAY_KW, Command, Now
from ..engine.devices.building import Building
from ..engine.devices.cycling import Cycling
from ..engine.devices.heat_pump import HeatPump
from ..engine.devices.tank import Tank
from ..engine.plan import Intent
from ..settings import HeaterSettings
from ..sources.live import Live
from ..sources.stamps import moment
from .appliance import YIELD_FOR
from .base import Control, Wiring

# What a driver does instead of something that it cannot.
INSTEAD = {Intent.HYGIENE: Intent.BOOST, Intent.BOOST: Intent.NORMAL, Intent.REDUCE: Intent.NORMAL}


class HeatControl(Control):
    """Whenever too little is known, the device is given back, so that its own controller keeps it warm."""

    def __init__(self, wiring: Wiring, key: str) -> None:
        super().__init__(wiring, key)
        self._settings = wiring.coordinator.home.driven[key]
        self._yields_until = self._created_at
        self._keys = {name: key for key, name in wiring.coordinator.home.names.items()}

    def _give_way(self) -> None:
        self._overridden, self._yields_until = self.enabled, dt_util.utcnow() + YIELD_FOR

    def _claim(self, live: Live, cause: Cause | None) -> Claim | None:
        self._overridden &= live.time < self._yields_until
        if self._overridden:
            return None
        if (now := self._coordinator.now()) is None:
            self.cause = None if self._is_starting(live.time) else Cause.NO_PLAN
        elif self._is_blind(live) or self._is_out_of_reach():
            self.cause = Cause.DEVICE_LOST
        elif self.budget.is_spent:
            self.cause = Cause.WRITES_SPENT
        elif self._name in now.plan.devices:
            self.cause = None if cause is Cause.VOLTAGE_HIGH else cause
            return self._planned_claim(now, live, may_store=not (self.cause or live.connection.dimmed))
        return None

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
        record = self._coordinator.trackers.heat.sources[key]
        return replace(source, running=record.on, since=moment(record.since) if record.since else None)


class SinkControl(HeatControl):
    """A building or a tank."""

    def _is_blind(self, live: Live) -> bool:
        warmth = live.warmth[self._key]
        return warmth.temperature_c is None and not warmth.is_off

    def _planned_claim(self, now: Now, live: Live, *, may_store: bool) -> Claim | None:
        sink, warmth, seconds = now.case.devices[self._name], live.warmth[self._key], live.time.timestamp()
        assert isinstance(sink, Building | Tank)
        if warmth.temperature_c is None or warmth.is_off or warmth.cooling not in (None, sink.is_cooled):
            return None
        binding = self._settings.binding
        # A heating curve has no say in cooling.
        if sink.is_cooled and not (binding and binding.sets_temperature):
            return None
        wanted = rules.nudge(now, self._name, warmth.temperature_c, seconds, may_store=may_store)
        sources = [
            self._present(each, self._keys[name])
            for name, each in now.case.heating.sources.items()
            if isinstance(each, Cycling) and self._name in each.heats
        ]
        wanted = replace(self._possible(wanted), cooling=sink.is_cooled)
        if self.command is None or self.command.cooling != wanted.cooling:
            return rules.unguarded(wanted)
        wanted = rules.steadied(wanted, self._sent, sink, sources, seconds)
        urgent = rules.is_urgent(sink, now, warmth.temperature_c, seconds)
        if self._is_paused(live.time) and not urgent:
            wanted = self.command
        return rules.unguarded(wanted)


class SourceControl(HeatControl):
    """A heat pump, a heater, a boiler or a CHP."""

    def _is_blind(self, live: Live) -> bool:
        """Holding it back could leave cold what cannot be seen."""
        warmths = [live.warmth[key] for key in self._coordinator.home.served_by(self._key)]
        unseen = any(each.temperature_c is None and not each.is_off for each in warmths)
        return unseen or live.source_kw.get(self._key, 0) is None

    def _planned_claim(self, now: Now, live: Live, *, may_store: bool) -> Claim | None:
        source, seconds, home = now.case.devices[self._name], live.time.timestamp(), self._coordinator.home
        assert isinstance(source, Cycling)
        urgent = False
        for key in home.served_by(self._key):
            sink, warmth = now.case.devices.get(home.names[key]), live.warmth[key]
            if isinstance(sink, Building | Tank) and warmth.temperature_c is not None:
                urgent |= rules.is_urgent(sink, now, warmth.temperature_c, seconds)
                urgent |= (
                    isinstance(sink, Tank) and sink.hygiene is not None and sink.hygiene.due <= live.time
                )
            elif not warmth.is_off:
                return None
        wanted = rules.release(now, self._name, seconds, urgent=urgent)
        if wanted == rules.BOOST and not may_store:
            wanted = rules.NORMAL
        if self.command and self._is_paused(live.time) and not urgent and self.command != rules.REDUCE:
            wanted = self.command
        blocked_at = self._coordinator.trackers.heat.sources[self._key].blocked_at
        present = self._present(source, self._key)
        wanted = rules.protected(self._possible(wanted), self._sent, present, blocked_at, seconds)
        if isinstance(self._settings, HeaterSettings) and self.cause not in (None, Cause.METER_LOST):
            wanted = rules.REDUCE
        now_kw, planned_kw = (
            live.source_kw.get(self._key) or 0,
            now.plan.devices[self._name].power_kw[now.step],
        )
        if isinstance(source, HeatPump):
            # Taking a boost back need not stop it, so what it draws already counts as the house's.
            now_kw, planned_kw = 0, planned_kw - now_kw
        claim = rules.claim_of(wanted, present, float(planned_kw), now_kw)
        return replace(claim, unseen_kw=self._unseen_kw(live.time))

    async def _carry_out(self, command: Command | None, live: Live) -> None:
        before, risen_kw = self._running, command.power_kw if command else 0
        # The power was for the guard alone.
        await super()._carry_out(command and self._possible(Command(command.intent)), live)
        if self._running is before:
            return
        self._risen_kw, self._risen_at = risen_kw, live.time
        if (
            before
            and before.command == rules.REDUCE
            and (live.time - before.since).total_seconds() >= rules.LONG_BLOCK_SECONDS
        ):
            self._coordinator.trackers.heat.sources[self._key].blocked_at = live.time.timestamp()
            self._coordinator.trackers.ledger.note()

    def _disobedience(self, command: Command, live: Live) -> str | None:
        power_kw = live.source_kw.get(self._key) or 0
        if isinstance(self._settings, HeaterSettings) and command == rules.REDUCE and power_kw > STRAY_KW:
            return f"switched off, it draws {power_kw:.1f} kW"
        return None
