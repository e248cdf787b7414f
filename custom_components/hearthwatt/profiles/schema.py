"""What a profile may hold. `docs/profiles.md` explains each key."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StrictFloat, StrictInt, StrictStr, model_validator

from ..const import BATTERY, BUILDING, CAR, HEAT_PUMP, SOLAR, TANK
from ..engine.plan import Intent

SAVED = "$saved"
POWER = "$power"
NEGATIVE_POWER = "-$power"
LEVEL = "$level"
DEPTH = "$depth"
MOST = "$most"
TEMPERATURE = "$temperature"
NUMBER_VALUES = (POWER, NEGATIVE_POWER, LEVEL, DEPTH, MOST, TEMPERATURE)
POWERS = (POWER, NEGATIVE_POWER, "$watts", "-$watts", "$amps")
DATA_VALUE = re.compile(r"-?\$watts|\$amps|\$device|\$(?:text|whole)\.(\w+)")

# A register is good for about 100,000 writes, and a command is spread over two or three of them.
DAILY_WRITES = {"flash": 100, "cloud": 200, "volatile": 5000}
PAUSE_SECONDS = {"flash": 60, "cloud": 90, "volatile": 20}

type States = dict[str, list[StrictStr]]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Role(_Strict):
    """How to find one entity, and how to treat it."""

    domain: str
    translation_key: str | None = None
    unique_id: re.Pattern[str] | None = None
    optional: bool = False
    absent: bool = False
    late: bool = False
    scratch: bool = False
    ceiling: bool = False
    unset: float | None = None
    avoid: tuple[float, float] | None = None
    must_be: StrictStr | None = None


class Step(_Strict):
    """One write."""

    set: str | None = None
    to: StrictStr | StrictInt | StrictFloat | None = None
    by: float | None = None
    press: str | None = None
    action: str | None = None
    data: dict[str, Any] = {}
    renew: bool = False
    once: bool = False
    only: States = {}
    unless: Annotated[States, Field(max_length=1)] = {}

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        if sum(each is not None for each in (self.set, self.press, self.action)) != 1:
            raise ValueError("a step has one of set, press and action")
        if (self.set is None) != (self.to is None) or (self.data and not self.action):
            raise ValueError("set goes with to, and data with action")
        if self.by is not None and self.to != SAVED:
            raise ValueError("by goes with to: $saved")
        for value in self.values:
            known = DATA_VALUE.fullmatch(value) if self.action else value in (SAVED, *NUMBER_VALUES)
            if "$" in value and not known:
                raise ValueError(f"{value} is not a variable of this kind of step")
        return self

    @property
    def moves_set_point(self) -> bool:
        """Whether it writes a temperature, or an offset to one."""
        return self.to == TEMPERATURE or self.by is not None

    @property
    def values(self) -> list[str]:
        """Every text that it writes."""
        return list(_texts([self.to, self.data]))

    @property
    def roles(self) -> list[str]:
        """Every role that it writes or reads."""
        read = (match[1] for value in self.values if (match := DATA_VALUE.fullmatch(value)))
        return [each for each in (self.set, self.press, *self.only, *self.unless, *read) if each]


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts(each)


class Recipe(_Strict):
    """The steps for each intent of one kind of device."""

    rest: ClassVar[Intent]
    """The intent whose steps also give the device back."""
    needs: ClassVar[tuple[Intent, ...]] = ()
    allows: ClassVar[tuple[Intent, ...]] = ()
    readings: ClassVar[tuple[str, ...]] = ()

    anchor: str
    storage: Literal["flash", "cloud", "volatile"] = "flash"
    daily_writes: int | None = None
    pause_seconds: float | None = None
    confirm_seconds: float = 120
    renew_minutes: float | None = None
    reads: list[str] = []
    take_over: list[Step] = []
    always: list[Step] = []
    intents: dict[Intent, list[Step]]
    release: list[Step] | None = None

    @model_validator(mode="after")
    def _has_its_intents(self) -> Self:
        if not set(self.needs) <= set(self.intents) <= {*self.needs, *self.allows}:
            raise ValueError(
                f"the intents must be {', '.join(self.needs)}, and any of {', '.join(self.allows)}"
            )
        if any(step.renew for step in self.steps) != (self.renew_minutes is not None):
            raise ValueError("renew_minutes goes with steps that have renew")
        return self

    @property
    def steps(self) -> list[Step]:
        """All of them."""
        by_intent = (step for steps in self.intents.values() for step in steps)
        return [*self.take_over, *self.always, *by_intent, *(self.release or ())]

    @property
    def roles(self) -> list[str]:
        """Every role that it uses."""
        used = (role for step in self.steps for role in step.roles)
        return list(dict.fromkeys((self.anchor, *self.readings, *self.reads, *used)))


class BatteryRecipe(Recipe):
    """A home battery."""

    rest = Intent.FOLLOW
    needs = (Intent.FOLLOW, Intent.HOLD)
    allows = (Intent.NO_CHARGE, Intent.CHARGE, Intent.EXPORT)
    readings = ("level", "power")

    anchor: str = "level"
    power_inverted: bool = False
    no_charge_idles: bool = False


class LimitRecipe(Recipe):
    """The limit on an inverter's export."""

    rest = Intent.PRODUCE
    needs = (Intent.LIMIT,)
    allows = (Intent.PRODUCE,)


class ChargerRecipe(Recipe):
    """A car's charger."""

    rest = Intent.CHARGE
    needs = (Intent.CHARGE, Intent.WAIT)
    allows = (Intent.DISCHARGE,)
    readings = ("status", "power")

    anchor: str = "status"
    unplugged: list[StrictStr] = []
    one_phase: list[Step] = []
    all_phases: list[Step] = []
    release: list[Step] | None = []

    @property
    def steps(self) -> list[Step]:
        """With those for the phases."""
        return [*self.one_phase, *self.all_phases, *super().steps]


class SwitchRecipe(Recipe):
    """An appliance."""

    rest = Intent.WAIT
    needs = (Intent.RUN,)
    allows = (Intent.WAIT,)


class HeatRecipe(Recipe):
    """A building, or a source of heat."""

    rest = Intent.NORMAL
    needs = (Intent.NORMAL,)
    allows: ClassVar[tuple[Intent, ...]] = (Intent.BOOST, Intent.REDUCE)


class TankRecipe(HeatRecipe):
    """A hot water tank."""

    allows = (*HeatRecipe.allows, Intent.HYGIENE)


class Profile(_Strict):
    """One brand behind one integration."""

    name: str
    platforms: Annotated[list[str], Field(min_length=1)]
    checked: str
    first: str = ""
    roles: dict[str, Role]
    battery: BatteryRecipe | None = None
    solar: LimitRecipe | None = None
    car: ChargerRecipe | None = None
    building: HeatRecipe | None = None
    tank: TankRecipe | None = None
    heat_pump: HeatRecipe | None = None

    @property
    def recipes(self) -> dict[str, Recipe]:
        """By the kind of device."""
        kinds = (BATTERY, SOLAR, CAR, BUILDING, TANK, HEAT_PUMP)
        return {kind: recipe for kind in kinds if (recipe := getattr(self, kind))}

    @model_validator(mode="after")
    def _fits_its_roles(self) -> Self:
        recipes = self.recipes.values()
        used = {role for recipe in recipes for role in recipe.roles}
        if odd := used ^ {name for name, role in self.roles.items() if not role.absent}:
            raise ValueError(
                f"roles are used and not listed, or listed and not used: {', '.join(sorted(odd))}"
            )
        for name, role in self.roles.items():
            if role.translation_key is None and role.unique_id is None:
                raise ValueError(f"{name} needs a translation_key or a unique_id")
        for recipe in recipes:
            for step in recipe.steps:
                self._check(step)
                if step.moves_set_point and not isinstance(recipe, HeatRecipe):
                    raise ValueError(f"{step.set} takes a temperature or an offset only in a recipe for heat")
        return self

    def _check(self, step: Step) -> None:
        role = self.roles.get(step.set or step.press or "")
        if role is None or (step.to == SAVED and step.by is None and not role.scratch):
            return
        is_number = not isinstance(step.to, str | None) or step.to in NUMBER_VALUES
        is_option = isinstance(step.to, str) and "$" not in step.to
        fits = {
            "button": step.press is not None,
            "number": is_number or step.moves_set_point,
            "switch": step.to in ("on", "off"),
            "select": is_option,
            "climate": step.moves_set_point,
            "water_heater": step.moves_set_point or is_option,
        }
        if not fits.get(role.domain):
            raise ValueError(f"the {role.domain} {step.set or step.press} cannot take {step.to!r}")
