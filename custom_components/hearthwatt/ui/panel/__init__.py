"""Serves the panel and the dashboard card, and registers the websocket commands that they use."""

from __future__ import annotations

from hashlib import sha256
from pathlib import Path

from homeassistant.components import frontend, panel_custom
from homeassistant.components.http.server import StaticPathConfig
from homeassistant.core import HomeAssistant

from ...const import DOMAIN
from .commands import async_register_commands

BUNDLE = Path(__file__).parents[2] / "frontend"
ENTRY = "hearthwatt.js"


def _version() -> str:
    """The entry names every other file by its content, so it changes whenever any of them does."""
    return sha256((BUNDLE / ENTRY).read_bytes()).hexdigest()[:12]


async def async_register_panel(hass: HomeAssistant) -> None:
    """Once, for all homes."""
    async_register_commands(hass)
    if frontend.DOMAIN not in hass.config.components:
        return
    url = f"/{DOMAIN}_static/{ENTRY}?v={await hass.async_add_executor_job(_version)}"
    await hass.http.async_register_static_paths([StaticPathConfig(f"/{DOMAIN}_static", str(BUNDLE))])
    frontend.add_extra_js_url(hass, url)
    await panel_custom.async_register_panel(
        hass, DOMAIN, f"{DOMAIN}-panel", "Hearthwatt", "mdi:home-lightning-bolt-outline", module_url=url
    )
