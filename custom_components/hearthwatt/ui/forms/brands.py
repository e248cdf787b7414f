"""Offers the devices that a profile fits, and says what each needs first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import probatio
from homeassistant.core import HomeAssistant

from ...actuation.matching import Match, find_matches
from ...const import BATTERY, BUILDING, CAR, TANK
from ...problems import as_text
from ...profiles import catalogue
from ...profiles.binding import bind_profile
from ..fields import Fields, Values, choice
from ..texts import Say

OTHER = "other"


@dataclass(frozen=True)
class Brands:
    """The matches for one kind of device, by an id that lasts from one screen to the next."""

    kind: str
    matches: dict[str, Match]

    @classmethod
    async def async_find(cls, hass: HomeAssistant, kind: str, taken: Collection[str] = ()) -> Brands:
        """Leave out those that would write to an entity which is taken."""
        await hass.async_add_executor_job(catalogue)
        matches = find_matches(hass, kind)
        free = (
            each
            for each in matches
            if not each.is_ready or bind_profile(kind, each.driver).written.isdisjoint(taken)
        )
        return cls(kind, {f"{each.profile_id}_{each.anchor.id}": each for each in free})

    @property
    def ready(self) -> Brands:
        """Those that can be driven as they are."""
        return Brands(self.kind, {key: each for key, each in self.matches.items() if each.is_ready})

    @property
    def known(self) -> str:
        """The names of all brands of this kind."""
        return ", ".join(each.name for each in catalogue().values() if self.kind in each.recipes)

    def field(self, name: str, default: str | None, other: str | None) -> Fields:
        """A choice among them, and perhaps of none of them."""
        # One device may have several heating circuits.
        uses = Counter(map(label, self.matches.values()))
        labels = {
            key: label(each) + (f" ({each.anchor.entity_id})" if uses[label(each)] > 1 else "")
            for key, each in self.matches.items()
        } | ({OTHER: other} if other else {})
        return {probatio.Required(name, default=default or next(iter(labels))): choice(labels)}

    def sensors(self, match: Match) -> Values:
        """What a match tells of a new device's settings."""
        profile = match.profile
        roles = match.entities
        values: Values = {}
        if self.kind == BATTERY and profile.battery:
            values = {"soc_entity": roles.get("level"), "power_inverted": profile.battery.power_inverted}
        elif self.kind == CAR and profile.car:
            values = {
                "plug_entity": roles.get("status"),
                "unplugged_states": profile.car.unplugged,
                "soc_entity": roles.get("level"),
                "home_entity": roles.get("location"),
            }
        elif self.kind in (BUILDING, TANK):
            values = {"temperature_entity": roles.get("room" if self.kind == BUILDING else "water")}
        return {
            key: value
            for key, value in (values | {"power_entity": roles.get("power")}).items()
            if value is not None
        }


def label(match: Match) -> str:
    """The brand, and the user's name for the device."""
    name = match.profile.name
    return f"{name}: {match.device_name}" if match.device_name and match.device_name != name else name


def needs(match: Match, say: Say) -> Iterator[str]:
    """What the user must see to, as Markdown."""
    if match.disabled:
        yield say("brand_disabled", entities=", ".join(f"`{each}`" for each in match.disabled))
    if match.missing:
        yield say("brand_missing", names=as_text(", ".join(match.missing).replace("_", " ")))
    if match.profile.first:
        yield as_text(match.profile.first)
