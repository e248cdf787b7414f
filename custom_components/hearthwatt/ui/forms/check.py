"""The last screen of every set-up: how each sensor is read, with the means to correct it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import probatio
from homeassistant.const import PERCENTAGE, UnitOfEnergy, UnitOfPower
from homeassistant.core import HomeAssistant

from ...const import BATTERY
from ...engine.plan import NOISE_KW
from ...inputs.sensors import read_level, read_power, stated_unit
from ...problems import ProblemError, as_text
from ...settings.base import Metered, Storing
from ..fields import FLAG, Fields, choice
from ..texts import Say

GRID = "grid"
# Sensors that update at different times put the balance out by about this much.
BALANCE_SLACK_KW = 0.3


@dataclass
class Check:
    """The sensors of the grid connection and of at most one device of each kind, keyed by those kinds."""

    hass: HomeAssistant
    devices: dict[str, Metered]
    plausible_kw: float

    def fields(self) -> Fields:
        """A switch for each sensor's sign, and a question for each unit that is not stated."""
        fields: Fields = {}
        for role, device in self.devices.items():
            if (
                isinstance(device, Storing)
                and device.soc_entity
                and not stated_unit(self.hass, device.soc_entity)
            ):
                fields |= _unit_field("level_unit", device.soc_unit, PERCENTAGE, UnitOfEnergy.KILO_WATT_HOUR)
            if device.power_entity:
                fields[probatio.Required(f"{role}_inverted", default=device.power_inverted)] = FLAG
                if not stated_unit(self.hass, device.power_entity):
                    fields |= _unit_field(
                        f"{role}_unit", device.power_unit, UnitOfPower.WATT, UnitOfPower.KILO_WATT
                    )
        return fields

    def accept(self, submitted: Mapping[str, Any]) -> bool:
        """Take the answers in. If any differs from what was shown, the readings must be shown again."""
        shown = dict(self.devices)
        for role, device in shown.items():
            changes = {
                "power_inverted": submitted.get(f"{role}_inverted"),
                "power_unit": submitted.get(f"{role}_unit"),
                "soc_unit": submitted.get("level_unit") if isinstance(device, Storing) else None,
            }
            self.devices[role] = replace(
                device, **{key: each for key, each in changes.items() if each is not None}
            )
        return self.devices == shown

    def lines(self, say: Say) -> Iterator[str]:
        """One line of Markdown for each sensor."""
        for role, device in self.devices.items():
            if isinstance(device, Storing) and device.soc_entity:
                yield sensor_line(self.hass, say, "level", device.soc_entity, self._level(say, device))
            if device.power_entity:
                yield sensor_line(self.hass, say, role, device.power_entity, self._power(say, role))
            else:
                yield f"- **{say(role)}**: {say('meters_only')}"

    def house_line(self, say: Say) -> Iterator[str]:
        """What the readings leave for the house, which shows a wrong sign best."""
        try:
            powers = {
                role: read_power(self.hass, each, self.plausible_kw) for role, each in self.devices.items()
            }
        except ProblemError:
            return
        if None not in powers.values():
            load_kw = sum((-1 if role == BATTERY else 1) * (power or 0) for role, power in powers.items())
            phrase = "using" if load_kw > -BALANCE_SLACK_KW else "impossible"
            yield f"- **{say('house')}**: {say(phrase, kw=f'{load_kw:.2f}')}"

    def _level(self, say: Say, battery: Storing) -> str:
        try:
            soc = read_level(self.hass, battery)
        except ProblemError as problem:
            return say(problem.key, **{key: as_text(text) for key, text in problem.placeholders.items()})
        return say("full", percent=f"{100 * soc:.0f}", kwh=f"{soc * battery.capacity_kwh:.1f}")

    def _power(self, say: Say, role: str) -> str:
        try:
            power_kw = read_power(self.hass, self.devices[role], self.plausible_kw) or 0
        except ProblemError as problem:
            return say(problem.key, **{key: as_text(text) for key, text in problem.placeholders.items()})
        above, none, below = self.devices[role].directions
        return say(
            none if abs(power_kw) < NOISE_KW else above if power_kw > 0 else below, kw=f"{abs(power_kw):.2f}"
        )


def sensor_line(hass: HomeAssistant, say: Say, label: str, entity_id: str, meaning: str) -> str:
    """One line of Markdown that says how a sensor is read, and what it shows."""
    state = hass.states.get(entity_id)
    shown = f"{state.state} {stated_unit(hass, entity_id) or ''}" if state else "-"
    source = say("shows", name=as_text(state.name if state else entity_id), state=as_text(shown))
    return f"- **{say(label)}**: {meaning} ({source})"


def _unit_field(key: str, chosen: str | None, *units: str) -> Fields:
    return {
        probatio.Required(key, default=chosen or probatio.UNDEFINED): choice({unit: unit for unit in units})
    }
