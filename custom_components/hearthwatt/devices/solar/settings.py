"""The stored settings of a solar array."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...const import SOLAR
from ...engine.plan import Intent
from ...profiles.binding import DriverSettings, RecipeFields
from ...profiles.schema import POWER, LimitRecipe, Step
from ...settings.base import Driven, PowerRole


@dataclass(frozen=True, kw_only=True)
class SolarSettings(Driven):
    """A solar array."""

    kind = SOLAR
    role = PowerRole.SOLAR
    produces = True
    directions = ("producing", "no_flow", "consuming")
    recipe_type = LimitRecipe

    production_meters: Sequence[str] = field(default_factory=list)
    forecasts: Sequence[str] = field(default_factory=list)
    """Config entries that offer a forecast to the Energy dashboard."""
    curtailable: bool = False
    tariff_per_kwh: float = 0

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """Produced."""
        return (self.production_meters,)

    @property
    def is_limitable(self) -> bool:
        """Whether Hearthwatt limits it, or the user's automation does."""
        return self.curtailable or self.driver is not None

    @classmethod
    def entity_recipe(cls, driver: DriverSettings) -> RecipeFields:
        """A number for the limit, and perhaps a switch that enables it."""
        switch = [Step(set=driver["switch_entity"], to="on")] if "switch_entity" in driver else []
        return {"intents": {Intent.LIMIT: [Step(set=driver["limit_entity"], to=POWER), *switch]}}
