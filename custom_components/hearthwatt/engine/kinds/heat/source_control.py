"""The controllers of heat pumps, heaters, boilers and CHPs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ...control.controller import Outcome, Proposal, Situation, Why
from ...control.failsafe import Cause
from ...control.guard import Claim
from ...control.power_track import Draw
from ...control.signals import DWELL_SECONDS, STRAY_KW, Command, Now
from ...control.snapshot import Holder
from ...plan import NOISE_KW, Reason, because
from . import rules
from .control import (
    HeatController,
    HeatState,
    Need,
    SinkReading,
    SourceReading,
    as_it_runs,
    is_comfortable,
    judge_need,
    standing_of,
    why_of,
)
from .model.cycling import Cycling


@dataclass(frozen=True, kw_only=True)
class SourceController(HeatController[SourceReading]):
    """Lets a source run, holds it back, or has it store heat. As it is, it suits a CHP."""

    serves: Sequence[str]
    """The sinks that it heats, directly or through a buffer."""
    stays_on_without_plan: bool = False
    """Giving back the switch of a main source could leave it off, if it was off when it was taken."""

    def after_guard(
        self, state: HeatState, granted: Command | None, situation: Situation[SourceReading]
    ) -> Outcome[HeatState]:
        """Drop the power, which was for the guard alone, and note the end of a long block."""
        state = super().after_guard(state, granted, situation).state
        actuator = situation.actuator
        command = granted and self._possible(Command(granted.intent))
        is_long = situation.time - actuator.since >= rules.LONG_BLOCK_SECONDS
        if actuator.command == rules.REDUCE and command != rules.REDUCE and is_long:
            state = replace(state, block_ended_at=situation.time)
        return Outcome(state, command, self._draw(granted, situation) if granted else None)

    def _draw(self, granted: Command, situation: Situation[SourceReading]) -> Draw:
        """Its own controller decides when it runs."""
        return Draw()

    def _sinks(self, situation: Situation[SourceReading]) -> dict[str, SinkReading]:
        readings = situation.snapshot.readings
        return {key: sink for key in self.serves if isinstance(sink := readings.get(key), SinkReading)}

    def _is_blind(self, situation: Situation[SourceReading]) -> bool:
        """Holding the source back could leave cold what cannot be seen."""
        sinks = self._sinks(situation)
        if len(sinks) < len(self.serves) or (
            situation.reading.is_measured and situation.reading.power_kw is None
        ):
            return True
        return any(
            (sink.temperature_c is None or sink.is_frozen) and not sink.is_off for sink in sinks.values()
        )

    def _unplanned_claim(self) -> Claim | None:
        return Claim.unguarded(rules.NORMAL) if self.stays_on_without_plan else None

    def _planned(
        self, state: HeatState, situation: Situation[SourceReading], now: Now, cause: Cause | None
    ) -> Proposal[HeatState] | None:
        sinks = self._sinks(situation)
        if any(key not in now.case.devices and not sink.is_off for key, sink in sinks.items()):
            return None
        actuators = situation.snapshot.actuators
        steered = [
            key
            for key, sink in sinks.items()
            if not sink.is_off and actuators[key].holder is not Holder.PERSON
        ]
        needs = {
            key: judge_need(state.needs.get(key), key, sinks[key], now, situation.time) for key in steered
        }
        is_urgent = any(self._is_needed(key, sink, needs.get(key), now) for key, sink in sinks.items())
        why = why_of(needs.values())
        if is_urgent and why is Why.PLAN:
            why = Why.COMFORT

        source = now.case.devices[situation.key]
        assert isinstance(source, Cycling)
        source = as_it_runs(source, situation.reading)
        planned = rules.release(now, situation.key, situation.time, urgent=is_urgent)
        if planned == rules.BOOST and (cause or situation.snapshot.connection.dimmed):
            planned = rules.NORMAL
        wanted = planned = self._possible(planned)
        standing = situation.actuator.command
        if standing and standing != rules.REDUCE and not is_urgent and self._must_stay(situation):
            wanted = standing
        block_ended_at = max(state.block_ended_at, situation.reading.block_ended_at)
        wanted = rules.protected(
            wanted, standing_of(situation.actuator), source, block_ended_at, situation.time
        )
        if wanted != planned:
            why = Why.SHORTEST_TIME
        planned_kw = float(now.plan.devices[situation.key].power_kw[now.step])
        claim = self._claim(wanted, source, planned_kw, situation.power_kw, cause)
        state = replace(state, needs=needs, is_judging=True)
        return Proposal(
            state, claim._replace(can_wait=self._can_wait(source, sinks, needs, situation, now)), why, cause
        )

    def _is_needed(self, key: str, sink: SinkReading, need: Need | None, now: Now) -> bool:
        """Whether a sink is to get this source whatever the plan says. One left to a person has no `need`."""
        if sink.is_off:
            return sink.risks_frost
        return need is None or need.is_urgent or sink.thermostat_reads_cold

    def _can_wait(
        self,
        source: Cycling,
        sinks: Mapping[str, SinkReading],
        needs: Mapping[str, Need],
        situation: Situation[SourceReading],
        now: Now,
    ) -> bool:
        """Whether it has had its shortest run, and all that it heats is comfortable."""
        if source.running and situation.time < source.locked_until:
            return False
        return all(is_comfortable(key, sinks[key], need, now, situation.time) for key, need in needs.items())

    def _must_stay(self, situation: Situation[SourceReading]) -> bool:
        return situation.is_paced

    def _claim(
        self, wanted: Command, source: Cycling, planned_kw: float, now_kw: float, cause: Cause | None
    ) -> Claim:
        return rules.claim_of(wanted, source, planned_kw, now_kw)


class HeatPumpController(SourceController):
    """Claims room only for what a boost adds."""

    def _claim(
        self, wanted: Command, source: Cycling, planned_kw: float, now_kw: float, cause: Cause | None
    ) -> Claim:
        """Taking a boost back need not stop the pump, so what it draws already counts as the house's."""
        return rules.claim_of(wanted, source, planned_kw - now_kw, 0)

    def _draw(self, granted: Command, situation: Situation[SourceReading]) -> Draw:
        is_measured = situation.reading.power_kw is not None
        return Draw(situation.power_kw + granted.power_kw) if granted.power_kw and is_measured else Draw()


class HeaterController(SourceController):
    """A heater is the dearest heat, so it is never released just in case, and is off during a fault."""

    def _draw(self, granted: Command, situation: Situation[SourceReading]) -> Draw:
        return Draw(granted.power_kw, is_offer=True)

    def disobedience(
        self, state: HeatState, command: Command, situation: Situation[SourceReading]
    ) -> Reason | None:
        """A heater that is switched off draws nothing."""
        power_kw = situation.reading.power_kw or 0
        if command == rules.REDUCE and power_kw > STRAY_KW:
            return because("takes_too_much", kw=power_kw, told_kw=0)
        return None

    def _is_needed(self, key: str, sink: SinkReading, need: Need | None, now: Now) -> bool:
        return need is not None and super()._is_needed(key, sink, need, now)

    def _claim(
        self, wanted: Command, source: Cycling, planned_kw: float, now_kw: float, cause: Cause | None
    ) -> Claim:
        is_stopped = cause not in (None, Cause.METER_LOST)
        return rules.claim_of(rules.REDUCE if is_stopped else wanted, source, planned_kw, now_kw)


class BoilerController(SourceController):
    """Holds a boiler back only where another source can do its work."""

    def _is_needed(self, key: str, sink: SinkReading, need: Need | None, now: Now) -> bool:
        """Fuel costs the same all day, so nothing is won by keeping a boiler from what only it can heat."""
        if (is_needed := super()._is_needed(key, sink, need, now)) or need is None:
            return is_needed
        heating = now.case.heating
        is_alone = len(heating.serving(heating.sinks[key])) == 1
        return is_alone and bool((now.plan.devices[key].heat_kw > NOISE_KW).any())

    def _must_stay(self, situation: Situation[SourceReading]) -> bool:
        """Nothing shows when a boiler burns, so its shortest run is counted from its release."""
        return situation.is_paced or situation.time - situation.actuator.since < DWELL_SECONDS
