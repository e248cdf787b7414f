"""A simulated house, as an integration of its own."""

from __future__ import annotations

import json
from pathlib import Path

from homeassistant.auth.const import GROUP_ID_ADMIN
from homeassistant.config_entries import SOURCE_IMPORT
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.start import async_at_started
from homeassistant.helpers.typing import ConfigType
from homeassistant.util import dt as dt_util

from .flash import recall
from .past import Past, async_record, live_through_the_past
from .physics import House, Recording
from .simulation import DOMAIN, HouseEntry, Simulation

CONFIG_SCHEMA = cv.empty_config_schema(DOMAIN)
PLATFORMS = [
    Platform.BUTTON,
    Platform.CLIMATE,
    Platform.NUMBER,
    Platform.SELECT,
    Platform.SENSOR,
    Platform.SWITCH,
    Platform.WATER_HEATER,
    Platform.WEATHER,
]


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Stand in for onboarding: make the owner, and add the house."""
    if not hass.config_entries.async_entries(DOMAIN):
        await hass.auth.async_create_user("Demo", group_ids=[GROUP_ID_ADMIN])
        hass.async_create_task(hass.config_entries.flow.async_init(DOMAIN, context={"source": SOURCE_IMPORT}))
    return True


async def async_setup_entry(hass: HomeAssistant, entry: HouseEntry) -> bool:
    """Bring the house up to now, and keep it running."""

    def load() -> tuple[House, Past]:
        recording = Recording(**json.loads(Path(hass.config.path(f"{DOMAIN}.json")).read_text()))
        house, past = live_through_the_past(recording, dt_util.utcnow().timestamp())
        recall(hass, house)
        return house, past

    async def record(_: HomeAssistant) -> None:
        await async_record(hass, past, entry.entry_id)
        entry.runtime_data.has_history = True

    house, past = await hass.async_add_executor_job(load)
    entry.runtime_data = Simulation(hass, entry, house)
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    entry.async_on_unload(async_at_started(hass, record))
    return True


async def async_unload_entry(hass: HomeAssistant, entry: HouseEntry) -> bool:
    """Unload."""
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)
