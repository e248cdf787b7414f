"""Sentences that are put together in code, in the user's language."""

from __future__ import annotations

from collections.abc import Callable

from homeassistant.core import HomeAssistant
from homeassistant.helpers.translation import async_get_translations

from ..const import DOMAIN

type Say = Callable[..., str]


async def async_phrases(hass: HomeAssistant) -> Say:
    """A function that fills in a phrase from `common` in the translations."""
    phrases = await async_get_translations(hass, hass.config.language, "common", [DOMAIN])
    return lambda key, **values: phrases[f"component.{DOMAIN}.common.{key}"].format(**values)
