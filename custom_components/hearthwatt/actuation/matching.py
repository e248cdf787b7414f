"""Finds the user's devices that a profile fits, through the registries and never by entity ids or names."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from typing import Any

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry, entity_registry
from homeassistant.helpers.entity_registry import RegistryEntry

from ..profiles import catalogue
from ..profiles.schema import Profile, Recipe, Role


@dataclass(frozen=True)
class Match:
    """One device. `missing` names the roles and actions that it lacks, and `disabled` its entities."""

    profile_id: str
    anchor: RegistryEntry
    device_name: str | None
    entities: dict[str, str]
    missing: list[str]
    disabled: list[str]

    @property
    def profile(self) -> Profile:
        """The profile that fits."""
        return catalogue()[self.profile_id]

    @property
    def is_ready(self) -> bool:
        """Whether it can be driven as it is."""
        return not self.missing and not self.disabled

    @property
    def driver(self) -> dict[str, Any]:
        """The stored `driver` settings."""
        return {
            "type": "profile",
            "profile": self.profile_id,
            "platform": self.anchor.platform,
            "roles": self.entities,
        }


@callback
def find_matches(hass: HomeAssistant, kind: str) -> list[Match]:
    """Those that are ready come first. One that lacks roles is left out if another profile has them all."""
    entries = list(entity_registry.async_get(hass).entities.values())
    matches = [
        match
        for profile_id, profile in catalogue().items()
        if (recipe := profile.recipes.get(kind))
        for match in _matches(
            hass, profile_id, recipe, [each for each in entries if each.platform in profile.platforms]
        )
    ]
    whole = {each.anchor.id for each in matches if not each.missing}
    kept = [each for each in matches if not each.missing or each.anchor.id not in whole]
    return sorted(kept, key=lambda each: not each.is_ready)


def _fits(role: Role, entry: RegistryEntry) -> bool:
    return (
        entry.domain == role.domain
        and role.translation_key in (None, entry.translation_key)
        and (role.unique_id is None or role.unique_id.search(str(entry.unique_id)) is not None)
    )


def _matches(
    hass: HomeAssistant, profile_id: str, recipe: Recipe, entries: list[RegistryEntry]
) -> Iterator[Match]:
    roles = catalogue()[profile_id].roles
    devices = device_registry.async_get(hass)

    def parent(entry: RegistryEntry) -> str | None:
        device = devices.async_get(entry.device_id) if entry.device_id else None
        return getattr(device, "via_device_id", None)

    def nearness(anchor: RegistryEntry, entry: RegistryEntry) -> tuple[int, int]:
        """On one device, on linked devices, or only in one config entry. Then by their unique ids."""
        linked = entry.device_id and (entry.device_id == parent(anchor) or parent(entry) == anchor.device_id)
        letters = zip(str(anchor.unique_id), str(entry.unique_id), strict=False)
        shared = len(list(takewhile(lambda pair: pair[0] == pair[1], letters)))
        return 2 if entry.device_id == anchor.device_id else int(bool(linked)), shared

    anchors = [each for each in entries if _fits(roles[recipe.anchor], each)]
    for anchor in anchors:
        # What lies on the device of another charger or battery is never this one's.
        others = {each.device_id for each in anchors} - {anchor.device_id}
        near = [
            each
            for each in entries
            if each.config_entry_id == anchor.config_entry_id and each.device_id not in others
        ]
        if any(role.absent and _fits(role, each) for role in roles.values() for each in near):
            continue
        found = {}
        missing = list[str]()
        disabled = list[str]()
        for name in recipe.roles:
            fitting = [each for each in near if _fits(roles[name], each)]
            entry = max(fitting, key=partial(nearness, anchor), default=None)
            if entry and not entry.disabled:
                found[name] = entry.entity_id
            elif not roles[name].optional:
                (disabled if entry else missing).append(entry.entity_id if entry else name)
        actions = dict.fromkeys(step.action for step in recipe.steps if step.action)
        missing += [
            f"{anchor.platform}.{each}"
            for each in actions
            if not hass.services.has_service(anchor.platform, each)
        ]
        device = devices.async_get(anchor.device_id) if anchor.device_id else None
        device_name = (device.name_by_user or device.name) if device else None
        yield Match(profile_id, anchor, device_name, found, missing, disabled)
