"""A recipe joined to a user's entities. The generic drivers are recipes too, made from those."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..const import APPLIANCE, BATTERY, BOILER, BUILDING, CAR, CHP, HEAT_PUMP, HEATER, SOLAR, TANK
from ..engine.plan import Intent
from . import catalogue, generic_heat
from .schema import (
    NEGATIVE_POWER,
    POWER,
    POWERS,
    TEMPERATURE,
    BatteryRecipe,
    ChargerRecipe,
    HeatRecipe,
    LimitRecipe,
    Recipe,
    Role,
    Step,
    SwitchRecipe,
    TankRecipe,
)

type Settings = Mapping[str, Any]

SWITCHES = ["switch", "input_boolean"]
POWER_KEYS = {Intent.CHARGE: "charge_power_entity", Intent.EXPORT: "export_power_entity"}
SOURCES = (HEAT_PUMP, HEATER, BOILER, CHP)
RECIPES: dict[str, type[Recipe]] = {
    BATTERY: BatteryRecipe,
    SOLAR: LimitRecipe,
    CAR: ChargerRecipe,
    APPLIANCE: SwitchRecipe,
    TANK: TankRecipe,
    **dict.fromkeys((BUILDING, *SOURCES), HeatRecipe),
}
_PLAIN = Role(domain="")


@dataclass(frozen=True)
class Binding:
    """`entities` holds an entity id for each role that was found."""

    recipe: Recipe
    entities: Mapping[str, str]
    roles: Mapping[str, Role] = field(default_factory=dict)
    platform: str = ""
    contacts: Mapping[str, str] = field(default_factory=dict)
    """Relays of which at most one may be closed, each with the state in which it is open."""

    def role(self, name: str) -> Role:
        """How a role is treated."""
        return self.roles.get(name, _PLAIN)

    def usable(self, steps: list[Step]) -> list[Step]:
        """Without those that need an optional role which is missing."""
        return [step for step in steps if all(role in self.entities for role in step.roles)]

    def can(self, intent: Intent) -> bool:
        """Whether it has steps for an intent."""
        return bool(self.usable(self.recipe.intents.get(intent, [])))

    def sets_power(self, intent: Intent) -> bool:
        """Whether the device takes a power with it."""
        return any(
            self.entities.get(step.press or "", "").startswith("script.") or set(step.values) & set(POWERS)
            for step in self.usable(self.recipe.intents.get(intent, []))
        )

    @property
    def sets_temperature(self) -> bool:
        """Whether the device is told a command's `target_c`."""
        return any(
            step.to == TEMPERATURE or self.entities.get(step.press or "", "").startswith("script.")
            for step in self.usable(self.recipe.steps)
        )

    @property
    def switches_phases(self) -> bool:
        """Whether a charger can go between one phase and all."""
        return isinstance(self.recipe, ChargerRecipe) and bool(self.usable(self.recipe.one_phase))

    @property
    def written(self) -> set[str]:
        """The entities that it sets, or that stand for the device which its actions go to."""
        roles = (step.set or self.recipe.anchor for step in self.usable(self.recipe.steps) if not step.press)
        return {self.entities[role] for role in roles}


def bind(kind: str, settings: Settings) -> Binding:
    """The binding for a device's stored `driver` settings."""
    if settings["type"] == "profile":
        profile = catalogue()[settings["profile"]]
        return Binding(profile.recipes[kind], settings["roles"], profile.roles, settings["platform"])
    # Here a role goes by its entity's id, so that one entity which is picked twice is one role.
    parts = _scripts(kind, settings) if settings["type"] == "scripts" else _GENERIC[kind](settings)
    recipe = RECIPES[kind](anchor="", **parts)
    entities = {role: role for step in recipe.steps for role in step.roles}
    contacts = generic_heat.open_contacts(settings) if kind in SOURCES else {}
    return Binding(recipe, entities, contacts=contacts if contacts.keys() <= entities.keys() else {})


def _scripts(kind: str, settings: Settings) -> dict[str, Any]:
    intents = {intent: [Step(press=settings[intent])] for intent in Intent if intent in settings}
    if kind != CAR:
        return {"intents": intents}
    phases = {key: [Step(press=settings[key])] for key in ("one_phase", "all_phases") if key in settings}
    return {"intents": intents, "release": [*phases.get("all_phases", ()), *intents[Intent.CHARGE]], **phases}


def _battery(settings: Settings) -> dict[str, Any]:
    """A select with one option for each intent, and a number for the power of each forced one."""
    intents, inverted = {}, settings.get("power_inverted", False)
    for intent in (each for each in Intent if each in settings):
        # Several intents may share one manual mode. The numbers of those that are not meant must be zero.
        sharing = {
            each: settings[key]
            for each, key in POWER_KEYS.items()
            if key in settings and settings.get(each) == settings[intent]
        }
        powers: dict[str, str | int] = dict.fromkeys(sharing.values(), 0)
        if intent in sharing:
            signed = len(sharing) > len(powers)
            negative = inverted if intent is Intent.CHARGE else signed and not inverted
            powers[sharing[intent]] = NEGATIVE_POWER if negative else POWER
        # The option is the user's own text, and is not to be read as a variable.
        mode = Step.model_construct(set=settings["mode_entity"], to=settings[intent])
        intents[intent] = [*(Step(set=number, to=value) for number, value in powers.items()), mode]
    return {"intents": intents}


def _limit(settings: Settings) -> dict[str, Any]:
    switch = [Step(set=settings["switch_entity"], to="on")] if "switch_entity" in settings else []
    return {"intents": {Intent.LIMIT: [Step(set=settings["limit_entity"], to=POWER), *switch]}}


def _charger(settings: Settings) -> dict[str, Any]:
    current = [Step(set=settings["current_entity"], to=POWER)] if "current_entity" in settings else []
    start, stop = (Step(set=settings["switch_entity"], to=state) for state in ("on", "off"))
    parts: dict[str, Any] = {"intents": {Intent.CHARGE: [*current, start], Intent.WAIT: [stop]}}
    if phases := settings.get("one_phase_entity"):
        parts |= {"one_phase": [Step(set=phases, to="on")], "all_phases": [Step(set=phases, to="off")]}
    return parts


def _appliance(settings: Settings) -> dict[str, Any]:
    start = settings["start_entity"]
    if start.partition(".")[0] in SWITCHES:
        return {"intents": {Intent.RUN: [Step(set=start, to="on")], Intent.WAIT: [Step(set=start, to="off")]}}
    stop = {Intent.WAIT: [Step(press=settings["stop_entity"])]} if "stop_entity" in settings else {}
    return {"intents": {Intent.RUN: [Step(press=start)], **stop}}


_GENERIC = {
    BATTERY: _battery,
    SOLAR: _limit,
    CAR: _charger,
    APPLIANCE: _appliance,
    BUILDING: generic_heat.building,
    TANK: generic_heat.tank,
    **dict.fromkeys(SOURCES, generic_heat.source),
}
