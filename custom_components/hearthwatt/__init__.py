"""Hearthwatt plans a home's energy at the lowest cost, and drives its devices."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from pathlib import Path

from homeassistant.config_entries import SIGNAL_CONFIG_ENTRY_CHANGED, ConfigEntry, ConfigEntryChange
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import ConfigEntryError
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.start import async_at_started
from homeassistant.helpers.typing import ConfigType

from .actuation.actuators import ACTUATORS, Actuators, async_get_actuators, async_switch_off
from .actuation.handovers import Handovers
from .blueprint_files import install_blueprints
from .const import DOMAIN
from .device_actions import async_register_device_actions
from .devices.base import Host
from .devices.registry import read_home, record_types
from .entry import HearthwattEntry, Runtime
from .inputs import carbon
from .inputs.memory import memory_store
from .inputs.prices.feed import cache_keys
from .inputs.web import async_remove_cache
from .insights.savings.store import SavingsStore
from .problems import notify_left_behind, withdraw_all_of, withdraw_left_behind
from .profiles import catalogue
from .runtime.renames import async_follow_renames
from .services import async_register_actions
from .settings.home import BAD_SETTINGS, explain_bad_settings
from .storage.records import RecordStore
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
    """Start each home's actuators, register the actions and the panel, and offer the blueprints."""
    # This comes first, so that what a crash left is undone even for a home that cannot be set up.
    for entry in hass.config_entries.async_entries(DOMAIN, include_ignore=False, include_disabled=False):
        await async_get_actuators(hass, entry)
    await hass.async_add_executor_job(catalogue)
    async_dispatcher_connect(hass, SIGNAL_CONFIG_ENTRY_CHANGED, partial(_follow_removed_drivers, hass))
    async_register_actions(hass)
    async_register_device_actions(hass)
    await async_register_panel(hass)

    async def offer_blueprints(_: HomeAssistant) -> None:
        await hass.async_add_executor_job(install_blueprints, Path(hass.config.path("blueprints")))

    async_at_started(hass, offer_blueprints)
    return True


@callback
def _follow_removed_drivers(hass: HomeAssistant, change: ConfigEntryChange, entry: ConfigEntry) -> None:
    """Switch Control off as its driver goes, since a home that is not loaded would never see it missing."""
    if entry.domain == DOMAIN and change is ConfigEntryChange.UPDATED:
        with suppress(*BAD_SETTINGS):
            devices = read_home(entry).driven
            async_switch_off(hass, entry, [key for key, device in devices.items() if device.binding is None])


async def async_setup_entry(hass: HomeAssistant, entry: HearthwattEntry) -> bool:
    """Set up a home. If that fails, its devices are given back all the same."""
    actuators = await async_get_actuators(hass, entry)
    for key, handover in actuators.handovers.devices.items():
        if handover.way_back:
            withdraw_left_behind(hass, key)
    try:
        await _async_start(hass, entry, actuators)
    except Exception:
        await actuators.async_release_all()
        raise
    return True


async def _async_start(hass: HomeAssistant, entry: HearthwattEntry, actuators: Actuators) -> None:
    records = RecordStore(hass, entry.entry_id, record_types(entry))
    await records.async_load()
    savings = SavingsStore(hass, entry.entry_id)
    await savings.async_load()
    say = await async_phrases(hass)
    settings = entry.data, entry.title, [each.as_dict() for each in entry.subentries.values()]
    try:
        home = read_home(entry)
    except BAD_SETTINGS as error:
        raise ConfigEntryError(
            translation_domain=DOMAIN,
            translation_key="home_unusable",
            translation_placeholders={"error": explain_bad_settings(error)},
        ) from error
    entry.runtime_data = runtime = Runtime(entry, Host(hass, home, records, actuators), savings, say)
    # A device that has lost its driver has just been switched off, and must stay so.
    await actuators.handovers.async_save()
    await runtime.savings.async_count(0)
    runtime.household.read_ahead()
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    runtime.start()
    entry.async_on_unload(async_follow_renames(hass, entry, actuators))
    entry.async_on_unload(entry.add_update_listener(_async_apply_settings))
    if settings != (entry.data, entry.title, [each.as_dict() for each in entry.subentries.values()]):
        await runtime.async_apply_settings()


async def async_unload_entry(hass: HomeAssistant, entry: HearthwattEntry) -> bool:
    """Give the devices back, and unload."""
    await entry.runtime_data.async_stop()
    await entry.runtime_data.host.actuators.async_close()
    if entry.disabled_by:
        _tell_of_what_is_left(hass, entry.runtime_data.host.actuators.handovers)
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: HearthwattEntry) -> None:
    """Delete what the home stored, and say so if a device has not been seen to get its settings back."""
    if actuators := hass.data.get(ACTUATORS, {}).get(entry.entry_id):
        await actuators.async_close()
    handovers = Handovers(hass, entry.entry_id)
    await handovers.async_load()
    _tell_of_what_is_left(hass, handovers)
    await handovers.async_remove()
    await RecordStore(hass, entry.entry_id, {}).async_remove()
    await SavingsStore(hass, entry.entry_id).async_remove()
    await memory_store(hass, entry.entry_id).async_remove()
    for key in (*cache_keys(entry.entry_id), carbon.cache_key(entry.entry_id)):
        await async_remove_cache(hass, key)
    withdraw_all_of(hass, entry.entry_id)


def _tell_of_what_is_left(hass: HomeAssistant, handovers: Handovers) -> None:
    for key, handover in handovers.devices.items():
        if handover.way_back:
            notify_left_behind(hass, key, [write.entity_id for write in handover.way_back])


async def _async_apply_settings(hass: HomeAssistant, entry: HearthwattEntry) -> None:
    await entry.runtime_data.async_apply_settings()
