"""What the settings of all kinds of device share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from enum import Enum, auto
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from ..engine.plan import Intent
from ..profiles.binding import Binding, DriverSettings, RecipeFields, bind_generic, bind_profile
from ..profiles.schema import Recipe, Step


@dataclass(frozen=True, kw_only=True)
class Stored:
    """Settings that are saved whole, so that a later change of a default leaves a user's home as it was."""

    def to_data(self) -> dict[str, Any]:
        """The stored form."""
        return {key: value for key, value in asdict(self).items() if value is not None}

    @classmethod
    def known(cls, data: Mapping[str, Any]) -> dict[str, Any]:
        """Stored settings without those that this release lacks, so that saving a form mends them."""
        names = {each.name for each in fields(cls)}
        return {key: value for key, value in data.items() if key in names}


@dataclass(frozen=True, kw_only=True)
class Metered(Stored):
    """Something whose power is measured: positive for buying, for producing and for charging."""

    produces: ClassVar[bool] = False
    """Its sensor is positive for what it makes, and not for what it takes."""
    directions: ClassVar[tuple[str, str, str]] = ("using", "no_flow", "producing")
    """The phrases for a reading above, at and below zero."""

    power_entity: str | None = None
    power_inverted: bool = False
    power_unit: str | None = None
    """Used only while the sensor states no unit."""

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """The energy statistics of the positive direction, then those of the negative one if there is one."""
        raise NotImplementedError


class PowerRole(Enum):
    """How a device's power is told apart from the house's own use."""

    NONE = auto()
    """It uses no electricity that is measured."""
    SOLAR = auto()
    """It makes what the sun allows, and so nothing at night."""
    STORAGE = auto()
    """It balances the house."""
    LOAD = auto()
    """Its runs are planned. In hours that have no record of it, it counts as part of the house."""
    HEAT = auto()
    """It makes heat. Hours that have no record of it are unknown, or it would be planned twice."""


class Thermometer(NamedTuple):
    """A sensor of temperature, and the range in °C that it can truly show."""

    entity_id: str
    possible_c: tuple[float, float]


class HeatCounter(NamedTuple):
    """Meters that together count a device's heat, and the heat in each of their units."""

    meters: Sequence[str]
    kwh_per_unit: float


@dataclass(frozen=True, kw_only=True)
class DeviceSettings(Stored):
    """The settings of one subentry. The properties tell the readers of history what it has."""

    kind: ClassVar[str]
    """The type of the subentry."""
    role: ClassVar[PowerRole] = PowerRole.NONE

    @property
    def thermometer(self) -> Thermometer | None:
        """The sensor of its own temperature."""
        return None

    @property
    def outdoor_sensor(self) -> str | None:
        """A sensor that it has for the air outside."""
        return None

    @property
    def heat_counters(self) -> Sequence[HeatCounter]:
        """The ways to count the heat that it gives, the best first."""
        return ()

    @property
    def is_shielded(self) -> bool:
        """Whether a battery that follows the house would feed it, and must not."""
        return False


@dataclass(frozen=True, kw_only=True)
class Driven(Metered, DeviceSettings):
    """A device that can be handed over."""

    recipe_type: ClassVar[type[Recipe]]
    """Which intents its driver must have, and may have."""

    driver: Mapping[str, Any] | None = None
    """Its `type` is `profile`, `entities` or `scripts`."""
    daily_writes: float | None = None
    """Without it, the driver's own budget holds."""

    @cached_property
    def binding(self) -> Binding | None:
        """How it is driven, if it is."""
        return self.bind(self.driver) if self.driver else None

    @classmethod
    def bind(cls, driver: DriverSettings) -> Binding:
        """The binding for a stored `driver`."""
        if driver["type"] == "profile":
            return bind_profile(cls.kind, driver)
        parts = cls.script_recipe(driver) if driver["type"] == "scripts" else cls.entity_recipe(driver)
        return bind_generic(cls.recipe_type(anchor="", **parts))

    @classmethod
    def entity_recipe(cls, driver: DriverSettings) -> RecipeFields:
        """The steps of a driver that sets the entities which the user has picked."""
        raise NotImplementedError

    @classmethod
    def script_recipe(cls, driver: DriverSettings) -> RecipeFields:
        """The steps of a driver that calls a script for each intent."""
        return {"intents": {intent: [Step(press=driver[intent])] for intent in Intent if intent in driver}}

    @property
    def is_on_the_sensor(self) -> bool:
        """Whether the grid's sensor sees it."""
        return True

    @property
    def is_beside_the_sensor(self) -> bool:
        """Whether the connection carries it although the grid's sensor does not see it."""
        return False

    def can(self, intent: Intent) -> bool:
        """Whether an intent may be planned. A device that is only watched is planned with all of them."""
        return self.binding is None or self.binding.can(intent)

    def sets_power(self, intent: Intent) -> bool:
        """Whether it can be given a power with an intent."""
        return self.binding is None or self.binding.sets_power(intent)


@dataclass(frozen=True, kw_only=True)
class Storing(Driven):
    """A device that stores electricity, and may have a sensor for its level."""

    directions = ("charging", "no_flow", "discharging")

    capacity_kwh: float
    soc_entity: str | None = None
    soc_unit: str | None = None
    """Used only while the sensor states no unit."""


@dataclass(frozen=True, kw_only=True)
class Rated:
    """A device that may pay a rate of its own. The amounts include all taxes."""

    own_price: float | None = None
    own_discount: float = 0
    """Off the home's price, where it has no price of its own."""
    own_bands: Sequence[Mapping[str, Any]] = field(default_factory=list)
    """Rows of an `amount` and the times at which that is its price."""
    own_meter: bool = False

    @property
    def has_rate(self) -> bool:
        """Whether its electricity is billed apart from the home's."""
        return self.own_price is not None or bool(self.own_discount or self.own_bands or self.own_meter)
