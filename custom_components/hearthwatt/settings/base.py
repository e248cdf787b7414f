"""What the settings of all kinds of device share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, ClassVar

from ..engine.plan import Intent
from ..profiles.binding import Binding, bind


@dataclass(frozen=True, kw_only=True)
class Stored:
    """Settings that are saved whole, so that a later change of a default leaves a user's home as it was."""

    def to_data(self) -> dict[str, Any]:
        """The stored form."""
        return {key: value for key, value in asdict(self).items() if value is not None}


@dataclass(frozen=True, kw_only=True)
class Metered(Stored):
    """Something whose power is measured: positive for buying, for producing and for charging."""

    power_entity: str | None = None
    power_inverted: bool = False
    power_unit: str | None = None
    """Used only while the sensor states no unit."""

    @property
    def meters(self) -> tuple[Sequence[str], ...]:
        """The energy statistics of the positive direction, then those of the negative one if there is one."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Driven(Metered):
    """A device that can be handed over."""

    kind: ClassVar[str]

    driver: Mapping[str, Any] | None = None
    """Its `type` is `profile`, `entities` or `scripts`."""
    daily_writes: float | None = None
    """Without it, the driver's own budget holds."""

    @cached_property
    def binding(self) -> Binding | None:
        """How it is driven, if it is."""
        return bind(self.kind, self.driver) if self.driver else None

    def can(self, intent: Intent) -> bool:
        """Whether an intent may be planned. A device that is only watched is planned with all of them."""
        return self.binding is None or self.binding.can(intent)

    def sets_power(self, intent: Intent) -> bool:
        """Whether it can be given a power with an intent."""
        return self.binding is None or self.binding.sets_power(intent)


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
