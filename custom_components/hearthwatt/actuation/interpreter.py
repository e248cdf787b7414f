"""Turns a recipe and a command into writes. It writes nothing itself."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import floor
from typing import Any

from homeassistant.const import (
    ATTR_UNIT_OF_MEASUREMENT,
    STATE_UNAVAILABLE,
    UnitOfElectricCurrent,
    UnitOfPower,
    UnitOfTemperature,
)
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry
from homeassistant.util.unit_conversion import PowerConverter, TemperatureConverter

from ..engine.control.signals import FOLLOW, Command
from ..engine.plan import Intent
from ..profiles.binding import SWITCHES, Binding
from ..profiles.schema import (
    DATA_VALUE,
    DEPTH,
    LEVEL,
    MOST,
    NEGATIVE_POWER,
    POWER,
    SAVED,
    TEMPERATURE,
    ChargerRecipe,
    HeatRecipe,
    Step,
)
from . import set_points
from .thermostats import is_offered
from .writes import NUMBERS, AwayError, Write, WriteError, available_state, present_setting, within_range


@dataclass(frozen=True)
class Supply:
    """How a charger is wired."""

    volts: float
    phases: int
    most_amps: float

    def amps(self, command: Command) -> float:
        """The current on each phase."""
        return round(1000 * command.power_kw / self.volts / (1 if command.one_phase else self.phases), 3)


class Driver:
    """Works out the writes for one device. `way_back`, where it is given, holds the owner's settings."""

    def __init__(self, hass: HomeAssistant, binding: Binding, supply: Supply | None = None) -> None:
        self._hass = hass
        self.binding = binding
        self._recipe = binding.recipe
        self._supply = supply
        self._volts: tuple[Command, float] | None = None

    def writes_like(self, other: Driver) -> bool:
        """Whether another driver has the same entities, steps and wiring."""
        return (self.binding, self._supply) == (other.binding, other._supply)

    @property
    def is_reachable(self) -> bool:
        """Whether every entity that it sets is available."""
        states = map(self._hass.states.get, self.binding.written)
        return all(state is not None and state.state != STATE_UNAVAILABLE for state in states)

    @property
    def stop_entities(self) -> set[str]:
        """The entities through which it stops a load."""
        return {self.binding.entities[step.set] for step in self._stop_steps if step.set}

    def is_start_or_stop(self, state: State) -> bool:
        """Whether a change to this state switches the load, which is an act of the moment and no setting."""
        for step in self._stop_steps:
            if self.binding.entities.get(step.set or "") == state.entity_id:
                stop = Write(state.entity_id, step.to)
                if state.domain in SWITCHES or (
                    Intent.WAIT in self._recipe.intents and stop.is_in_effect(self._hass)
                ):
                    return True
        return False

    @property
    def _stop_steps(self) -> list[Step]:
        intents = self._recipe.intents
        return self.binding.usable(intents.get(Intent.WAIT) or intents.get(Intent.REDUCE, []))

    def unshown(self, writes: Iterable[Write]) -> str | None:
        """Name the first write that its entity does not show."""
        # A charger's scratch switch may show whether the car draws, and be off when that is full.
        unchecked = {
            entity_id
            for name, entity_id in self.binding.entities.items()
            if self._supply and self.binding.role(name).scratch
        }
        for write in writes:
            if write.entity_id not in unchecked and write.is_in_effect(self._hass) is False:
                return f"{write.entity_id} does not show {write.value}"
        return None

    def shows_phases(self, *, one_phase: bool) -> bool:
        """Whether a charger's phases need no write to be so. Where that cannot be told, none can be made."""
        try:
            return all(write.is_in_effect(self._hass) for write in self.phase_writes(one_phase=one_phase))
        except WriteError:
            return True

    def way_back(self, *, late: bool, usual: Command = FOLLOW) -> list[Write]:
        """The writes that would return the device to how it is set now, with or without its late entities.

        `usual` tells which of a thermostat's set points is meant, and the temperature for a script.
        """
        binding = self.binding
        recipe = self._recipe
        first = binding.usable(
            recipe.intents.get(recipe.rest, []) if recipe.release is None else recipe.release
        )
        phases = recipe.one_phase if isinstance(recipe, ChargerRecipe) else []
        taking = {step.set for step in recipe.take_over}
        rest = [step for step in recipe.steps if step.set not in taking] + recipe.take_over[::-1]
        most_kw = (
            self._supply.volts * self._supply.phases * self._supply.most_amps / 1000 if self._supply else 0
        )
        writes: dict[object, Write] = {}
        write: Write | None
        # A charger's phases go back before it is started, and what took a device over goes back last.
        for step in binding.usable([*phases, *first, *rest]):
            role = binding.role(step.set or "")
            if role.late and not late:
                continue
            if step.set and step.moves_set_point and isinstance(recipe, HeatRecipe):
                write = set_points.present(self._hass, binding.entities[step.set], cooling=usual.cooling)
            elif step.set and not role.scratch:
                write = self._saved(step.set)
            elif step in first:
                write = self._write(
                    step, Command(recipe.rest, most_kw, None, usual.target_c, usual.cooling), ()
                )
            else:
                continue
            if write:
                available_state(self._hass, write.entity_id)
                writes.setdefault(write.key, write)
        saved = [self._interlocked(each) for each in writes.values()]
        # Contacts that were found both closed are given back open.
        if sum(bool(each.after) for each in saved) > 1:
            return [Write(*each) for each in binding.contacts.items()]
        return saved

    def require_free(self) -> None:
        """Raise if the device has a setting that could not be restored."""
        for name, entity_id in self.binding.entities.items():
            needed = self.binding.role(name).must_be
            if needed and (shown := present_setting(self._hass, entity_id)) != needed:
                raise WriteError(f"{entity_id} shows {shown}, which Hearthwatt could not restore")

    def take_over(self, way_back: Sequence[Write]) -> list[Write]:
        """The writes that make the device listen, and bring its late entities out."""
        return self._writes(self._recipe.take_over, Command(self._recipe.rest), way_back)

    def phase_writes(self, *, one_phase: bool) -> list[Write]:
        """The writes that set a charger's phases."""
        recipe = self._recipe
        assert isinstance(recipe, ChargerRecipe)
        command = Command(Intent.WAIT, one_phase=one_phase)
        return self._writes(recipe.one_phase if one_phase else recipe.all_phases, command, ())

    def writes(self, command: Command, way_back: Sequence[Write]) -> list[Write]:
        """The writes, in order, that put a command into effect."""
        recipe = self._recipe
        writes = self._writes([*recipe.always, *recipe.intents[command.intent]], command, way_back)
        if isinstance(recipe, ChargerRecipe):
            if command.one_phase is None or not self.binding.switches_phases:
                return writes
            phases = self.phase_writes(one_phase=command.one_phase)
            return [*phases, *writes] if command.intent is Intent.CHARGE else [*writes, *phases]
        # What another intent set must not stay behind. On many inverters a power is also a limit.
        used = {each.key for each in (*writes, *self.take_over(way_back))}
        left = (each for each in way_back if each.value is not None and each.key not in used)
        return writes + [each for each in left if not each.is_dormant(self._hass.states.get(each.entity_id))]

    def own_values(self, entity_id: str) -> list[object]:
        """What an entity may fall back to by itself."""
        steps = self._recipe.intents.get(self._recipe.rest, [])
        return [step.to for step in steps if self.binding.entities.get(step.set or "") == entity_id]

    def _saved(self, name: str) -> Write:
        entity_id = self.binding.entities[name]
        role = self.binding.role(name)
        intents = self._recipe.intents
        try:
            value = present_setting(self._hass, entity_id)
        except AwayError as away:
            if not away.is_unset or role.unset is None:
                raise
            return Write(
                entity_id, within_range(available_state(self._hass, entity_id), role.unset), unset=True
            )
        # A forced mode is no place to leave a battery in, whoever put it there.
        # Nor is a mode that would have ended by itself started again.
        forced = [
            step.to
            for intent, steps in intents.items()
            for step in steps
            if step.set == name and (step.once or intent in (Intent.CHARGE, Intent.EXPORT))
        ]
        own = [step.to for step in intents.get(self._recipe.rest, ()) if step.set == name]
        own = [each for each in own if each not in (SAVED, TEMPERATURE)]
        if value in forced and own and isinstance(own[0], str):
            value = own[0]
        return Write(entity_id, value, late=role.late)

    def _writes(self, steps: Iterable[Step], command: Command, way_back: Sequence[Write]) -> list[Write]:
        writes = (self._write(step, command, way_back) for step in self.binding.usable(list(steps)))
        return [self._interlocked(write) for write in writes if write]

    def _interlocked(self, write: Write) -> Write:
        """A contact closes only once the other is seen to be open."""
        contacts = self.binding.contacts
        if contacts.get(write.entity_id, write.value) == write.value:
            return write
        return replace(
            write, after=[part for each in contacts.items() if each[0] != write.entity_id for part in each]
        )

    def _set_point(
        self, entity_id: str, step: Step, command: Command, way_back: Sequence[Write]
    ) -> Write | None:
        own = [each for each in way_back if each.set_point and each.entity_id == entity_id]
        saved = max(own, key=lambda each: each.cools == command.cooling, default=None)
        if step.by is not None:
            # A profile cannot know which unit a user has chosen to see.
            return saved and set_points.beside(
                self._hass, saved, step.by, in_device_unit=bool(self.binding.roles)
            )
        if command.target_c is None:
            return saved
        return set_points.at(self._hass, entity_id, command.target_c, saved, cooling=command.cooling)

    def _write(self, step: Step, command: Command, way_back: Sequence[Write]) -> Write | None:
        entities = self.binding.entities
        saved = {each.entity_id: each for each in way_back if each.value is not None and not each.set_point}
        for name, states in step.only.items():
            owners = saved.get(entities[name])
            if (owners.value if owners else present_setting(self._hass, entities[name])) not in states:
                return None
        name = step.set or step.press or self._recipe.anchor
        unless = [each for role, states in step.unless.items() for each in (entities[role], *states)]
        write = Write(entities[name], unless=unless, late=self.binding.role(name).late, renew=step.renew)
        if step.action:
            return replace(
                write,
                action=f"{self.binding.platform}.{step.action}",
                variables=self._filled(step.data, command),
            )
        if step.press:
            return (
                replace(write, variables=self._variables(command))
                if write.entity_id.startswith("script.")
                else write
            )
        if step.moves_set_point and isinstance(self._recipe, HeatRecipe):
            return self._set_point(write.entity_id, step, command, way_back)
        if step.to == SAVED and self.binding.roles:
            return saved.get(write.entity_id)
        if write.entity_id.partition(".")[0] not in NUMBERS:
            lacks = step.once and not is_offered(available_state(self._hass, write.entity_id), step.to)
            return None if lacks else replace(write, value=step.to, once=step.once)
        return replace(write, value=self._number(name, step, command, saved.get(write.entity_id)))

    def _variables(self, command: Command) -> dict[str, Any]:
        variables: dict[str, Any] = {"intent": command.intent.value}
        if command.target_c is not None:
            unit = self._hass.config.units.temperature_unit
            target = TemperatureConverter.convert(command.target_c, UnitOfTemperature.CELSIUS, unit)
            variables |= {
                "target_c": round(command.target_c, 1),
                "target": round(target, 1),
                "cooling": command.cooling,
            }
        if not isinstance(self._recipe, HeatRecipe):
            power_w = round(command.power_kw * 1000)
            variables |= {"power_kw": power_w / 1000, "power_w": power_w}
        if supply := self._supply:
            variables |= {
                "amps": floor(supply.amps(command)),
                "phases": 1 if command.one_phase else supply.phases,
            }
        return variables

    def _filled(self, value: Any, command: Command) -> Any:
        if isinstance(value, dict):
            return {key: self._filled(each, command) for key, each in value.items()}
        if isinstance(value, list):
            return [self._filled(each, command) for each in value]
        if not isinstance(value, str) or (match := DATA_VALUE.fullmatch(value)) is None:
            return value
        if match[1]:
            text = available_state(self._hass, self.binding.entities[match[1]]).state
            return text if value.startswith("$text") else int(text) if text.isdecimal() else 0
        if value == "$device":
            anchor = self.binding.entities[self._recipe.anchor]
            if (known := entity_registry.async_get(self._hass).async_get(anchor)) is None:
                raise AwayError(anchor)
            return known.device_id
        variables = self._variables(command)
        return (
            variables["amps"] if value == "$amps" else variables["power_w"] * (-1 if value[0] == "-" else 1)
        )

    def _number(self, name: str, step: Step, command: Command, saved: Write | None) -> float:
        """Give a value in the number's unit, range and steps. A power is rounded towards zero."""
        role = self.binding.role(name)
        state = available_state(self._hass, self.binding.entities[name])
        value: Any
        if step.to in (POWER, NEGATIVE_POWER):
            size = state.attributes.get("step") or 1
            value = (
                floor(round(self._power(state, command) / size, 3)) * size * (1 if step.to == POWER else -1)
            )
        elif step.to in (LEVEL, DEPTH):
            level = floor(self._reading("level"))
            value = level if step.to == LEVEL else 100 - level
        else:
            value = state.attributes["max"] if step.to == MOST else step.to
        if saved and isinstance(saved.value, float | int) and saved.value > 0:
            value = (
                min(value, saved.value)
                if role.ceiling
                else max(value, saved.value)
                if step.to == LEVEL
                else value
            )
        if role.avoid and role.avoid[0] < value < role.avoid[1]:
            value = role.avoid[1]
        return within_range(state, round(value, 6))

    def _power(self, state: State, command: Command) -> float:
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        if unit in PowerConverter.VALID_UNITS:
            return PowerConverter.convert(command.power_kw, UnitOfPower.KILO_WATT, unit)
        if self._supply and unit in (UnitOfElectricCurrent.AMPERE, None):
            return self._supply.amps(command)
        if unit == UnitOfElectricCurrent.AMPERE and "volts" in self.binding.entities:
            # The voltage moves with every reading, and must not cause a write each time.
            if self._volts is None or self._volts[0] != command:
                self._volts = command, self._reading("volts", above=1)
            return 1000 * command.power_kw / self._volts[1]
        if command.power_kw:
            raise WriteError(f"{state.entity_id} is not in W or kW")
        return 0

    def _reading(self, name: str, above: float = 0) -> float:
        entity_id = self.binding.entities[name]
        try:
            if (value := float(available_state(self._hass, entity_id).state)) > above:
                return value
        except ValueError:
            pass
        raise AwayError(entity_id)
