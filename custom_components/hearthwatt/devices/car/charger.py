"""Whether a car is at its charger, and what it draws."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from homeassistant.const import STATE_HOME, STATE_ON
from homeassistant.core import HomeAssistant, callback

from ...engine.control.signals import STRAY_KW
from ...engine.kinds.battery.level import GRACE_SECONDS
from ...inputs.sensors import read_level, read_power, read_text
from ...problems import ProblemError
from .settings import CarSettings


@dataclass(frozen=True)
class Charger:
    """One reading of a charger. Whatever is not known is None."""

    plugged: bool | None
    power_kw: float | None
    soc: float | None
    """As the car's own sensor has it."""


def is_at_home(hass: HomeAssistant, car: CarSettings) -> bool:
    """Whether the car's sensors speak of this home."""
    return car.home_entity is None or read_text(hass, car.home_entity) in (STATE_HOME, STATE_ON)


def is_plugged(hass: HomeAssistant, car: CarSettings) -> bool:
    """Whether its plug's state is any other than those for unplugged."""
    return read_text(hass, car.plug_entity).casefold() not in map(str.casefold, car.unplugged_states)


class ChargerReader:
    """Reads a charger. A plug that drops out counts as unchanged for a while, or while power is measured."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._plugged: bool | None = None
        self._known_at = 0.0

    @callback
    def read(
        self, car: CarSettings, plausible_kw: float, now: float, problems: list[ProblemError]
    ) -> Charger:
        """Take one reading. Many cars sleep, so a level that is missing is no problem."""
        hass = self._hass
        soc = None
        power_kw = None
        if car.soc_entity:
            with suppress(ProblemError):
                soc = read_level(hass, car)
        unmeasured: list[ProblemError] = []
        try:
            power_kw = read_power(hass, car, plausible_kw)
        except ProblemError as problem:
            unmeasured.append(problem)
        try:
            # A slow status must not hide a charge.
            self._plugged = is_at_home(hass, car) and (abs(power_kw or 0) > STRAY_KW or is_plugged(hass, car))
            self._known_at = now
        except ProblemError as problem:
            problems.append(problem)
            # A car that may be elsewhere must not be steered at another charger.
            blind = power_kw is None or problem.placeholders["entity"] == car.home_entity
            if blind and abs(now - self._known_at) > GRACE_SECONDS:
                self._plugged = None
        if self._plugged is False:
            return Charger(False, 0, soc)
        problems += unmeasured
        return Charger(self._plugged, power_kw, soc)
