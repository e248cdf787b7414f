"""The control of a building or a tank."""

from __future__ import annotations

from dataclasses import replace

from ..engine.control.guard import Claim
from ..engine.control.signals import Command, Now
from ..engine.kinds.heat import rules
from ..engine.kinds.heat.model.building import Building
from ..engine.kinds.heat.model.cycling import Cycling
from ..engine.kinds.heat.model.tank import Tank
from ..engine.plan import Intent
from ..inputs.live import Live
from .heat import HeatControl


class SinkControl(HeatControl):
    """It moves a set point, an offset or a boost switch."""

    def _is_blind(self, live: Live) -> bool:
        warmth = live.warmth[self._key]
        return warmth.temperature_c is None and not warmth.is_off

    def _stays_theirs(self) -> bool:
        return self._heat.sinks[self._key].is_set_outside

    def _usual_c(self, command: Command) -> float:
        return self._coordinator.home.sinks[self._key].usual_c(cooling=command.cooling)

    def _planned_claim(self, now: Now, live: Live, *, may_store: bool) -> Claim | None:
        sink, warmth, seconds = now.case.devices[self._name], live.warmth[self._key], live.time.timestamp()
        assert isinstance(sink, Building | Tank)
        if warmth.temperature_c is None or warmth.is_off or bool(warmth.cooling) != sink.is_cooled:
            return None
        if (planned := self._coordinator.data.planned) and self._key in planned.unsteered:
            return None
        binding = self._settings.binding
        # A heating curve has no say in cooling.
        if sink.is_cooled and not (binding and binding.sets_temperature):
            return None
        urgent = self._is_urgent(self._key, sink, now, live)
        wanted = self._adjusted(
            rules.nudge(now, self._name, warmth.temperature_c, seconds, may_store=may_store)
        )
        wanted = replace(self._possible(wanted), cooling=sink.is_cooled)
        if self.command is None or self.command.cooling != wanted.cooling:
            return rules.unguarded(wanted)
        if self._is_paused(live.time) and not urgent:
            return rules.unguarded(self.command)
        sources = [
            self._present(each, self._keys[name])
            for name, each in now.case.heating.sources.items()
            if isinstance(each, Cycling) and self._name in each.heats
        ]
        return rules.unguarded(rules.steadied(wanted, self._sent, sink, sources, seconds))

    def _adjusted(self, wanted: Command) -> Command:
        """For a hygiene run that is under way, and for a thermostat that reads differently."""
        if (tank := self._coordinator.home.tanks.get(self._key)) and self._heat.hygiene[self._key].is_running:
            return Command(Intent.HYGIENE, target_c=tank.hygiene_c + rules.HYGIENE_MARGIN_K)
        assert wanted.target_c is not None
        return replace(wanted, target_c=wanted.target_c + self._heat.sinks[self._key].bias_k)
