"""The stored settings of an appliance."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from ...const import APPLIANCE
from ...engine.plan import Intent
from ...profiles.binding import SWITCHES, Binding, DriverSettings, RecipeFields
from ...profiles.schema import Step, SwitchRecipe
from ...settings.base import Driven, PowerRole


@dataclass(frozen=True, kw_only=True)
class ApplianceSettings(Driven):
    """A `program` is started and ends by itself, a `block` is switched, and `hours` may come in pieces."""

    kind = APPLIANCE
    role = PowerRole.LOAD
    recipe_type = SwitchRecipe

    runs_as: Literal["program", "block", "hours"] = "program"
    power_kw: float
    minutes: float
    profile: Sequence[Mapping[str, float]] = field(default_factory=list)
    """Rows of `minutes` and `power_kw`, which take the place of the two above."""
    learn: bool = True
    earliest: str | None = None
    finish_by: str = "07:00:00"
    days: Sequence[str] = field(default_factory=list)
    """Those on which a run is to end unasked."""
    min_on_minutes: float = 0
    min_off_minutes: float = 0
    phases: float = 1
    energy_meters: Sequence[str] = field(default_factory=list)
    start_entity: str | None = None
    stop_entity: str | None = None

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """Used."""
        return (self.energy_meters,)

    @property
    def switch_entity(self) -> str | None:
        """What starts it, if that also shows whether it is on."""
        return self.start_entity if (self.start_entity or "").partition(".")[0] in SWITCHES else None

    @cached_property
    def binding(self) -> Binding | None:
        """It has no brands, so its driver is part of its settings."""
        return self.bind({"type": "entities", **self.to_data()}) if self.start_entity else None

    @classmethod
    def entity_recipe(cls, driver: DriverSettings) -> RecipeFields:
        """A switch, or a button or script to start it and perhaps one to stop it."""
        start = driver["start_entity"]
        if start.partition(".")[0] in SWITCHES:
            return {
                "intents": {Intent.RUN: [Step(set=start, to="on")], Intent.WAIT: [Step(set=start, to="off")]}
            }
        stop = {Intent.WAIT: [Step(press=driver["stop_entity"])]} if "stop_entity" in driver else {}
        return {"intents": {Intent.RUN: [Step(press=start)], **stop}}
