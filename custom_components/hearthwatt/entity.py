"""What Hearthwatt's entities have in common, and how each platform follows changes of the settings."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from homeassistant.core import callback
from homeassistant.helpers.device_registry import DeviceEntryType, DeviceInfo
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.entity import Entity, EntityDescription
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .const import CHANGED, DOMAIN
from .devices.base import Device
from .entry import HearthwattEntry, Runtime


class HearthwattEntity(Entity):
    """An entity of the home, or of one of its devices. Its spec's functions are given `subject`."""

    _attr_has_entity_name = True
    _attr_should_poll = False

    def __init__(self, entry: HearthwattEntry, spec: EntityDescription, device: Device[Any] | None) -> None:
        self.entity_description = spec
        self.runtime = entry.runtime_data
        self.subject: Any = device or self.runtime
        self._entry_id = entry.entry_id
        owner = device.key if device else entry.entry_id
        self._attr_unique_id = f"{owner}_{spec.key}"
        self._attr_device_info = DeviceInfo(
            identifiers={(DOMAIN, owner)},
            name=device.name if device else entry.title,
            manufacturer="Hearthwatt",
            # The actions pick their devices by it.
            model=device.settings.kind.replace("_", " ").capitalize().replace("Chp", "CHP")
            if device
            else "Home",
            entry_type=DeviceEntryType.SERVICE,
        )

    @property
    def follows_ticks(self) -> bool:
        """Whether it can change between plans."""
        return True

    async def async_added_to_hass(self) -> None:
        """Start to follow the home."""
        self.async_on_remove(async_dispatcher_connect(self.hass, CHANGED, self._changed))

    async def async_update(self) -> None:
        """Home Assistant's action to update an entity asks for a new plan."""
        await self.runtime.planner.async_request_refresh()

    @callback
    def _changed(self, entry_id: str, parts: Sequence[str]) -> None:
        if entry_id == self._entry_id and ("plan" in parts or ("live" in parts and self.follows_ticks)):
            self.async_write_ha_state()


@callback
def async_keep_entities(
    entry: HearthwattEntry,
    add: AddConfigEntryEntitiesCallback,
    spec_type: type[EntityDescription],
    entity_type: type[HearthwattEntity],
    home_specs: Callable[[Runtime], Iterable[EntityDescription]] = lambda _: (),
) -> None:
    """Give the home and each device its entities of one platform, now and after each change of settings."""
    runtime = entry.runtime_data
    entities: dict[tuple[Device[Any] | None, str], HearthwattEntity] = {}

    @callback
    def update() -> None:
        wanted: dict[tuple[Device[Any] | None, str], EntityDescription] = {
            (None, spec.key): spec for spec in home_specs(runtime)
        }
        for owner in runtime.household.devices.values():
            wanted |= {(owner, spec.key): spec for spec in owner.entities() if isinstance(spec, spec_type)}
        for gone in entities.keys() - wanted.keys():
            entity = entities.pop(gone)
            # One that is disabled, or whose subentry is gone, is not in Home Assistant any more.
            if entity.hass and entity.entity_id in entity.platform.entities:
                entity.hass.async_create_task(entity.async_remove())
        added: defaultdict[str | None, list[HearthwattEntity]] = defaultdict(list)
        for (device, key), spec in wanted.items():
            if (device, key) not in entities:
                entities[device, key] = entity_type(entry, spec, device)
                added[device.key if device else None].append(entities[device, key])
        for subentry_id, new in added.items():
            add(new, config_subentry_id=subentry_id)

    runtime.entity_updaters.append(update)
    update()
