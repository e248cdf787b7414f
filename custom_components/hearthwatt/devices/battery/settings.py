"""The stored settings of a home battery."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...const import BATTERY
from ...engine.plan import Intent
from ...profiles.binding import DriverSettings, RecipeFields
from ...profiles.schema import NEGATIVE_POWER, POWER, BatteryRecipe, Step
from ...settings.base import PowerRole, Storing

POWER_KEYS = {Intent.CHARGE: "charge_power_entity", Intent.EXPORT: "export_power_entity"}


@dataclass(frozen=True, kw_only=True)
class BatterySettings(Storing):
    """A battery."""

    kind = BATTERY
    role = PowerRole.STORAGE
    recipe_type = BatteryRecipe

    soc_entity: str = field()
    charge_meters: Sequence[str] = field(default_factory=list)
    discharge_meters: Sequence[str] = field(default_factory=list)
    charge_kw: float
    discharge_kw: float
    reserve_percent: float = 0
    charge_from_grid: bool = True
    export_to_grid: bool = False
    lowest_percent: float = 10
    highest_percent: float = 100
    charge_efficiency_percent: float = 95
    discharge_efficiency_percent: float = 95
    self_discharge_percent: float = 0
    wear_per_kwh: float
    deep_percent: float = 50
    deep_wear_per_kwh: float | None = None
    charge_slows_percent: float = 90
    charge_full_kw: float | None = None
    discharge_slows_percent: float = 20
    discharge_empty_kw: float | None = None
    phases: float = 1

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """Charged, then discharged."""
        return self.charge_meters, self.discharge_meters

    @classmethod
    def entity_recipe(cls, driver: DriverSettings) -> RecipeFields:
        """A select with one option for each intent, and a number for the power of each forced one."""
        intents = {}
        inverted = driver.get("power_inverted", False)
        for intent in (each for each in Intent if each in driver):
            # Several intents may share one manual mode. The numbers of those that are not meant must be zero.
            sharing = {
                each: driver[key]
                for each, key in POWER_KEYS.items()
                if key in driver and driver.get(each) == driver[intent]
            }
            powers: dict[str, str | int] = dict.fromkeys(sharing.values(), 0)
            if intent in sharing:
                signed = len(sharing) > len(powers)
                negative = inverted if intent is Intent.CHARGE else signed and not inverted
                powers[sharing[intent]] = NEGATIVE_POWER if negative else POWER
            # The option is the user's own text, and is not to be read as a variable.
            mode = Step.model_construct(set=driver["mode_entity"], to=driver[intent])
            intents[intent] = [*(Step(set=number, to=value) for number, value in powers.items()), mode]
        return {"intents": intents}
