"""A recipe joined to a user's entities."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ..engine.plan import Intent
from . import catalogue
from .schema import (
    POWERS,
    TEMPERATURE,
    ChargerRecipe,
    Recipe,
    Role,
    Step,
)

type DriverSettings = Mapping[str, Any]
"""The stored `driver` of a device. Its `type` is `profile`, `entities` or `scripts`."""
type RecipeFields = dict[str, Any]

SWITCHES = ["switch", "input_boolean"]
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

    @cached_property
    def written(self) -> frozenset[str]:
        """The entities that it sets, or that stand for the device which its actions go to."""
        roles = (step.set or self.recipe.anchor for step in self.usable(self.recipe.steps) if not step.press)
        return frozenset(self.entities[role] for role in roles)


def bind_profile(kind: str, driver: DriverSettings) -> Binding:
    """The binding of a brand's profile to the entities that were found for its roles."""
    if (profile := catalogue().get(driver["profile"])) is None or kind not in profile.recipes:
        raise ValueError(f"there is no profile named {driver['profile']!r} for a {kind}")
    return Binding(profile.recipes[kind], driver["roles"], profile.roles, driver["platform"])


def bind_generic(recipe: Recipe) -> Binding:
    """The binding of a recipe whose roles are entity ids, so that an entity picked twice is one role."""
    return Binding(recipe, {role: role for step in recipe.steps for role in step.roles})
