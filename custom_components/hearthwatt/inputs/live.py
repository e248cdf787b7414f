"""One reading of the whole home, with what follows from it for the house's own use."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from ..engine.control.snapshot import Snapshot
from ..problems import ProblemError
from ..settings.base import Driven, PowerRole
from ..settings.home import Home


@dataclass(frozen=True)
class Live:
    """The controller's snapshot, and what else was read with it. Whatever is not known is None."""

    home: Home
    time: datetime
    snapshot: Snapshot
    outdoor_c: float | None
    problems: Sequence[ProblemError]
    faults: Mapping[str, Exception]
    """What the devices raised that could not be read. Their readings are empty."""
    signatures: Mapping[str, object]
    """For each of the other devices, what a plan must have known in order to hold for it."""
    believe: Callable[[], Snapshot]

    @cached_property
    def believed(self) -> Snapshot:
        """The same reading with the estimator's beliefs, in which the meter and the devices agree."""
        return self.believe()

    @property
    def net_kw(self) -> float | None:
        """What the connection would carry with the batteries, the loads and the heating at rest."""
        steered_kw = total(
            [
                self.believed.readings[key].power_kw
                for key, device in self.home.driven.items()
                if key not in self.home.apart and _is_in_the_balance(device)
            ]
        )
        grid_kw = self.believed.grid_kw
        return None if grid_kw is None or steered_kw is None else grid_kw - steered_kw

    @property
    def load_kw(self) -> float | None:
        """The house's own use. Sensors that update at different times can put it below zero."""
        net_kw = self.net_kw
        solar_kw = total(
            [self.snapshot.readings[key].power_kw for key in self.home.with_role(PowerRole.SOLAR)]
        )
        if net_kw is None or solar_kw is None or net_kw < solar_kw:
            return None
        return net_kw - solar_kw


def _is_in_the_balance(device: Driven) -> bool:
    """A source of heat that has no sensor counts as part of the house."""
    if device.role is PowerRole.HEAT:
        return device.power_entity is not None
    return device.role in (PowerRole.STORAGE, PowerRole.LOAD)


def total(readings: Collection[float | None]) -> float | None:
    """The sum, if all of them are known."""
    known = [value for value in readings if value is not None]
    return sum(known) if len(known) == len(readings) else None
