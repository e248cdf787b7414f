"""The controller of a building or a tank."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...control.controller import Outcome, Proposal, Situation
from ...control.failsafe import Cause
from ...control.guard import Claim, Rank
from ...control.signals import DWELL_SECONDS, STRAY_KW, Command, Now
from ...control.snapshot import Holder
from ...plan import NOISE_KW, Intent
from . import rules
from .control import HeatController, HeatState, SinkReading, as_it_runs, judge_need, standing_of, why_of
from .model.building import Building
from .model.cycling import Cycling
from .model.heat_pump import HeatPump
from .model.tank import Tank


@dataclass(frozen=True, kw_only=True)
class SinkController(HeatController[SinkReading]):
    """Moves a set point, an offset or a boost switch."""

    sets_temperature: bool = True

    def _is_blind(self, situation: Situation[SinkReading]) -> bool:
        return situation.reading.temperature_c is None and not situation.reading.is_off

    def _planned(
        self, state: HeatState, situation: Situation[SinkReading], now: Now, cause: Cause | None
    ) -> Proposal[HeatState] | None:
        key = situation.key
        reading = situation.reading
        sink = now.case.devices[key]
        assert isinstance(sink, Building | Tank)
        if reading.temperature_c is None or reading.is_off or reading.is_unsteered:
            return None
        # A heating curve has no say in cooling.
        if reading.is_cooling != sink.is_cooled or (sink.is_cooled and not self.sets_temperature):
            return None

        need = judge_need(state.needs.get(key), key, reading, now, situation.time)
        if need.is_in_hygiene and reading.hygiene_c is not None:
            wanted = least = Command(Intent.HYGIENE, target_c=reading.hygiene_c + rules.HYGIENE_MARGIN_K)
        else:
            wanted = least = rules.nudge(now, key, reading.temperature_c, situation.time, may_store=False)
            if not (cause or situation.snapshot.connection.dimmed):
                wanted = rules.nudge(now, key, reading.temperature_c, situation.time)
        command = self._steadied(
            self._as_sent(wanted, sink, reading), sink, situation, now, is_urgent=need.is_urgent
        )
        claim = _claim(command, self._as_sent(least, sink, reading), situation, now)
        state = replace(state, needs={key: need}, is_judging=True, storing=command)
        return Proposal(state, claim, why_of([need]), cause)

    def after_guard(
        self, state: HeatState, granted: Command | None, situation: Situation[SinkReading]
    ) -> Outcome[HeatState]:
        """Room that was granted stands for the command that stores heat."""
        return super().after_guard(
            state, state.storing if granted and granted.power_kw else granted, situation
        )

    def draw(self, command: Command | None) -> None:
        """Its sources draw the power."""

    def _as_sent(self, command: Command, sink: Building | Tank, reading: SinkReading) -> Command:
        assert command.target_c is not None
        intent = self._possible(command).intent
        return Command(intent, target_c=command.target_c + reading.bias_k, cooling=sink.is_cooled)

    def _steadied(
        self,
        wanted: Command,
        sink: Building | Tank,
        situation: Situation[SinkReading],
        now: Now,
        *,
        is_urgent: bool,
    ) -> Command:
        """Keep the standing command while the write budget or a source's shortest run asks for that."""
        standing = situation.actuator.command
        if standing is None or standing.cooling != wanted.cooling or standing == wanted:
            return wanted
        if situation.is_paced and not is_urgent:
            return standing
        sources = _sources(situation, now).values()
        return rules.steadied(wanted, standing_of(situation.actuator), sink, sources, situation.time)


def _sources(situation: Situation[SinkReading], now: Now) -> dict[str, Cycling]:
    return {
        key: as_it_runs(source, situation.snapshot.readings.get(key))
        for key, source in now.case.heating.sources.items()
        if isinstance(source, Cycling) and situation.key in source.heats
    }


def _claim(wanted: Command, least: Command, situation: Situation[SinkReading], now: Now) -> Claim:
    """Storing heat needs room for the sources that the thermostat starts. `least` keeps just the comfort."""
    if not _asks_more(wanted, least):
        return Claim.unguarded(wanted)
    snapshot = situation.snapshot
    soon = now.plan.timeline.hours_between(situation.time, situation.time + DWELL_SECONDS) > 0
    planned_kw = 0.0
    drawn_kw = 0.0
    is_storing = _asks_more(situation.actuator.command, least)
    for key, source in _sources(situation, now).items():
        # A heater that Hearthwatt switches has a claim of its own.
        is_switched = snapshot.actuators[key].holder is Holder.HEARTHWATT and not isinstance(source, HeatPump)
        if is_switched or not source.flexible_kw or key in now.case.grid.apart:
            continue
        if is_storing and source.running and situation.time < source.locked_until:
            return Claim.unguarded(wanted)
        source_kw = float(now.plan.devices[key].power_kw[soon].max(initial=0))
        measured_kw = snapshot.readings[key].power_kw
        planned_kw += source_kw
        drawn_kw += source_kw * is_storing if measured_kw is None else measured_kw
    if (drawn_kw if is_storing else planned_kw) <= STRAY_KW:
        return Claim.unguarded(wanted)
    # What a source draws before any heat is stored is for comfort, and so part of the house.
    forced = Command(Intent.BOOST, drawn_kw if is_storing else max(planned_kw - drawn_kw, NOISE_KW))
    return Claim(
        wanted=forced,
        within=lambda room_kw: forced if room_kw >= forced.power_kw - 1e-6 else least,
        now_kw=drawn_kw * is_storing,
        rank=Rank.HEAT,
        dimmable=False,
    )


def _asks_more(command: Command | None, least: Command) -> bool:
    if (
        command is None
        or command.target_c is None
        or least.target_c is None
        or command.cooling != least.cooling
    ):
        return False
    return (command.target_c - least.target_c) * (-1 if least.cooling else 1) >= rules.STEP_K / 2
