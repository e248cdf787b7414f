"""The control of a heat pump, a heater, a boiler or a CHP."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

from homeassistant.util import dt as dt_util

from ..engine.control.failsafe import Cause
from ..engine.control.guard import Claim
from ..engine.control.signals import DWELL_SECONDS, STRAY_KW, Command, Now
from ..engine.kinds.heat import rules
from ..engine.kinds.heat.model.building import Building
from ..engine.kinds.heat.model.cycling import Cycling
from ..engine.kinds.heat.model.heat_pump import HeatPump
from ..engine.kinds.heat.model.tank import Tank
from ..engine.plan import NOISE_KW
from ..inputs.live import Live
from ..settings import BoilerSettings, HeaterSettings, HeatPumpSettings
from .heat import HeatControl

# Rooms whose thermostat is off may still call for heat against frost.
FROST_C = 10
# A thermostat that reads this much below the lowest temperature is believed before the thermometer.
OWN_READING_K = 3


class SourceControl(HeatControl):
    """It lets the source run, holds it back, or has it store heat."""

    def _is_blind(self, live: Live) -> bool:
        """Holding it back could leave cold what cannot be seen."""
        unseen = (
            live.warmth[key].temperature_c is None or self._heat.sinks[key].is_frozen
            for key in self._coordinator.home.served_by(self._key)
            if not live.warmth[key].is_off
        )
        return any(unseen) or live.source_kw.get(self._key, 0) is None

    def _unplanned_claim(self) -> Claim | None:
        """Giving it back could leave off a switch that happened to be off when it was taken."""
        is_main = isinstance(self._settings, BoilerSettings | HeatPumpSettings)
        return (
            rules.unguarded(rules.NORMAL)
            if is_main and "switch_entity" in (self._settings.driver or ())
            else None
        )

    def _is_needed(self, key: str, now: Now, live: Live) -> bool:
        """Whether a sink is to get this source whatever the plan says."""
        home, warmth = self._coordinator.home, live.warmth[key]
        sink, is_heater = now.case.devices.get(home.names[key]), isinstance(self._settings, HeaterSettings)
        if warmth.is_off:
            return key in home.buildings and not is_heater and (warmth.temperature_c or 0) < FROST_C
        assert isinstance(sink, Building | Tank)
        if self._heat.sinks[key].is_overridden:
            return not is_heater
        lowest_c, _ = home.sinks[key].span_c(cooling=False)
        reads_cold = key in home.buildings and (warmth.own_c or lowest_c) < lowest_c - OWN_READING_K
        # Fuel costs the same all day, so nothing is won by keeping a boiler from what only it can heat.
        is_alone = isinstance(self._settings, BoilerSettings) and len(now.case.heating.serving(sink)) == 1
        wants_heat = bool((now.plan.devices[home.names[key]].heat_kw > NOISE_KW).any())
        return self._is_urgent(key, sink, now, live) or reads_cold or (is_alone and wants_heat)

    def _planned_claim(self, now: Now, live: Live, *, may_store: bool) -> Claim | None:
        source, seconds, home = now.case.devices[self._name], live.time.timestamp(), self._coordinator.home
        assert isinstance(source, Cycling)
        served = home.served_by(self._key)
        if any(home.names[key] not in now.case.devices and not live.warmth[key].is_off for key in served):
            return None
        # No `any`: each sink must be asked, since that also follows its state.
        urgent = sum(self._is_needed(key, now, live) for key in served) > 0
        wanted = rules.release(now, self._name, seconds, urgent=urgent)
        if wanted == rules.BOOST and not may_store:
            wanted = rules.NORMAL
        if self.command and self.command != rules.REDUCE and not urgent and self._must_stay(live.time):
            wanted = self.command
        present, blocked_at = self._present(source, self._key), self._heat.sources[self._key].blocked_at
        wanted = rules.protected(self._possible(wanted), self._sent, present, blocked_at, seconds)
        if isinstance(self._settings, HeaterSettings) and self.cause not in (None, Cause.METER_LOST):
            wanted = rules.REDUCE
        now_kw = live.source_kw.get(self._key) or 0
        planned_kw = float(now.plan.devices[self._name].power_kw[now.step])
        if isinstance(source, HeatPump):
            # Taking a boost back need not stop it, so what it draws already counts as the house's.
            now_kw, planned_kw = 0, planned_kw - now_kw
        claim = rules.claim_of(wanted, present, planned_kw, now_kw)
        return replace(claim, unseen_kw=self._unseen_kw(live.time))

    def _must_stay(self, now: datetime) -> bool:
        """Nothing shows when a boiler burns, so its shortest run is counted from its release."""
        is_young = self._sent is not None and now.timestamp() - self._sent.since < DWELL_SECONDS
        return self._is_paused(now) or (is_young and isinstance(self._settings, BoilerSettings))

    async def _carry_out(self, command: Command | None, live: Live) -> None:
        before, risen_kw = self._running, command.power_kw if command else 0
        # The power was for the guard alone.
        await super()._carry_out(command and self._possible(Command(command.intent)), live)
        if self._running is before:
            return
        self._risen_kw, self._risen_at = risen_kw, live.time
        if before and (live.time - before.since).total_seconds() >= rules.LONG_BLOCK_SECONDS:
            self._note_end_of(before.command)

    async def async_stop(self) -> None:
        """After a restart nothing tells how long a block has lasted, so it counts as a long one."""
        self._note_end_of(self.command)
        await super().async_stop()

    def _note_end_of(self, command: Command | None) -> None:
        if command == rules.REDUCE:
            self._heat.sources[self._key].blocked_at = dt_util.utcnow().timestamp()
            self._ledger.note()

    def _disobedience(self, command: Command, live: Live) -> str | None:
        power_kw = live.source_kw.get(self._key) or 0
        if isinstance(self._settings, HeaterSettings) and command == rules.REDUCE and power_kw > STRAY_KW:
            return f"switched off, it draws {power_kw:.1f} kW"
        return None
