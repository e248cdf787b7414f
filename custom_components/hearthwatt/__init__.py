"""Hearthwatt plans a home's energy at the lowest cost, and drives its devices."""

from __future__ import annotations

from pathlib import Path

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.start import async_at_started
from homeassistant.helpers.typing import ConfigType

from .actuation.handovers import Handovers
from .blueprint_files import install_blueprints
from .const import DOMAIN
from .device_actions import async_register_device_actions
from .entry import HearthwattEntry, Runtime
from .inputs import carbon
from .inputs.memory import memory_store
from .inputs.prices.feed import cache_keys
from .inputs.web import async_remove_cache
from .insights.savings.book import Book
from .problems import notify_left_behind
from .profiles import catalogue
from .runtime.renames import async_follow_renames
from .services import async_register_actions
from .storage.records import Ledger
from .ui.panel import async_register_panel
from .ui.texts import async_phrases

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)
PLATFORMS = [
    Platform.BUTTON,
    Platform.CALENDAR,
    Platform.DATETIME,
    Platform.NUMBER,
    Platform.SELECT,
    Platform.SENSOR,
    Platform.SWITCH,
]


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Register the actions and the panel, and offer the blueprints."""
    async_register_actions(hass)
    async_register_device_actions(hass)
    await async_register_panel(hass)

    async def offer_blueprints(_: HomeAssistant) -> None:
        await hass.async_add_executor_job(install_blueprints, Path(hass.config.path("blueprints")))

    async_at_started(hass, offer_blueprints)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: HearthwattEntry) -> bool:
    """Set up a home."""
    # Before the settings are read, so that a change while this waits is not missed.
    entry.async_on_unload(entry.add_update_listener(_async_reload))
    handovers = Handovers(hass, entry.entry_id)
    await handovers.async_load()
    ledger = Ledger(hass, entry.entry_id)
    await ledger.async_load()
    ledger.keep_only(entry.subentries)
    await hass.async_add_executor_job(catalogue)
    book = Book(hass, entry.entry_id)
    await book.async_load()
    entry.runtime_data = Runtime(hass, entry, handovers, ledger, book, await async_phrases(hass))
    await entry.runtime_data.savings.async_count(0)
    entry.runtime_data.coordinator.read()
    entry.async_on_unload(async_follow_renames(hass, entry, handovers))
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    entry.runtime_data.start()
    return True


async def async_unload_entry(hass: HomeAssistant, entry: HearthwattEntry) -> bool:
    """Give the devices back, and unload."""
    await entry.runtime_data.async_stop()
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: HearthwattEntry) -> None:
    """Delete what the home stored, and say so if a device has not been seen to get its settings back."""
    handovers = Handovers(hass, entry.entry_id)
    await handovers.async_load()
    for key, handover in handovers.devices.items():
        if handover.way_back:
            notify_left_behind(hass, key, [each.entity_id for each in handover.way_back])
    await handovers.async_remove()
    await Ledger(hass, entry.entry_id).async_remove()
    await Book(hass, entry.entry_id).async_remove()
    await memory_store(hass, entry.entry_id).async_remove()
    for key in (*cache_keys(entry.entry_id), carbon.cache_key(entry.entry_id)):
        await async_remove_cache(hass, key)


async def _async_reload(hass: HomeAssistant, entry: HearthwattEntry) -> None:
    hass.config_entries.async_schedule_reload(entry.entry_id)
