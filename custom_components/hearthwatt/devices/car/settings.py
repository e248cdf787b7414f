"""The stored settings of a car at its charger."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...const import CAR
from ...engine.plan import Intent
from ...profiles.binding import DriverSettings, RecipeFields
from ...profiles.schema import POWER, ChargerRecipe, Step
from ...settings.base import PowerRole, Rated, Storing


@dataclass(frozen=True, kw_only=True)
class CarSettings(Storing, Rated):
    """A car at its charger."""

    kind = CAR
    role = PowerRole.LOAD
    recipe_type = ChargerRecipe

    plug_entity: str
    unplugged_states: Sequence[str] = field(default_factory=lambda: ["off", "disconnected"])
    home_entity: str | None = None
    """For sensors that travel with the car."""
    charge_meters: Sequence[str] = field(default_factory=list)
    behind_meter: bool = True
    highest_percent: float = 100
    arrival_percent: float = 30
    efficiency_percent: float = 90
    phases: float = 3
    min_amps: float = 6
    max_amps: float = 16
    step_amps: float = 1
    routine: Sequence[Mapping[str, Any]] = field(default_factory=list)
    """Rows of `days`, `time` and `percent`, and perhaps `worth_per_kwh`, `back` and `kwh`."""
    worth_per_kwh: float
    calendar_entity: str | None = None
    calendar_percent: float = 80
    from_battery: bool = False
    discharge_kw: float = 0
    lowest_percent: float = 50
    wear_per_kwh: float = 0

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """Charged. What a car gives back shows on its power sensor alone."""
        return (self.charge_meters, ()) if self.discharge_kw else (self.charge_meters,)

    @property
    def is_shielded(self) -> bool:
        """Whether a battery that follows the house would feed it, and must not."""
        return self.is_on_the_sensor and not self.from_battery

    @property
    def is_on_the_sensor(self) -> bool:
        """Whether the grid's sensor sees it."""
        return self.behind_meter and not self.own_meter

    @property
    def is_beside_the_sensor(self) -> bool:
        """Whether the connection carries it although the grid's sensor does not see it."""
        return not (self.behind_meter or self.own_meter)

    @classmethod
    def entity_recipe(cls, driver: DriverSettings) -> RecipeFields:
        """A switch, and perhaps a number for the current and a switch for one phase."""
        current = [Step(set=driver["current_entity"], to=POWER)] if "current_entity" in driver else []
        start, stop = (Step(set=driver["switch_entity"], to=state) for state in ("on", "off"))
        parts: dict[str, Any] = {"intents": {Intent.CHARGE: [*current, start], Intent.WAIT: [stop]}}
        if phases := driver.get("one_phase_entity"):
            parts |= {"one_phase": [Step(set=phases, to="on")], "all_phases": [Step(set=phases, to="off")]}
        return parts

    @classmethod
    def script_recipe(cls, driver: DriverSettings) -> RecipeFields:
        """A charger is given back on all its phases, and charging."""
        intents = super().script_recipe(driver)["intents"]
        phases = {key: [Step(press=driver[key])] for key in ("one_phase", "all_phases") if key in driver}
        release = [*phases.get("all_phases", ()), *intents[Intent.CHARGE]]
        return {"intents": intents, "release": release, **phases}
