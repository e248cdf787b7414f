"""The controller of a building or a tank."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...control.controller import Proposal, Situation
from ...control.failsafe import Cause
from ...control.guard import Claim
from ...control.signals import Command, Now
from ...plan import Intent
from . import rules
from .control import HeatController, HeatState, SinkReading, as_it_runs, judge_need, standing_of, why_of
from .model.building import Building
from .model.cycling import Cycling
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
            wanted = Command(Intent.HYGIENE, target_c=reading.hygiene_c + rules.HYGIENE_MARGIN_K)
        else:
            may_store = not (cause or situation.snapshot.connection.dimmed)
            wanted = rules.nudge(now, key, reading.temperature_c, situation.time, may_store=may_store)
        assert wanted.target_c is not None
        intent = self._possible(wanted).intent
        wanted = Command(intent, target_c=wanted.target_c + reading.bias_k, cooling=sink.is_cooled)
        command = self._steadied(wanted, sink, situation, now, is_urgent=need.is_urgent)
        state = replace(state, needs={key: need}, is_judging=True)
        return Proposal(state, Claim.unguarded(command), why_of([need]), cause)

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
        sources = [
            as_it_runs(source, situation.snapshot.readings.get(key))
            for key, source in now.case.heating.sources.items()
            if isinstance(source, Cycling) and situation.key in source.heats
        ]
        return rules.steadied(wanted, standing_of(situation.actuator), sink, sources, situation.time)
