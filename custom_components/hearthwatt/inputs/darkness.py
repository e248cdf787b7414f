"""Many solar inverters switch off at dusk. Then, and only then, their silence means no power."""

from __future__ import annotations

from datetime import datetime

from astral import Observer
from astral.sun import elevation
from homeassistant.core import HomeAssistant

# Degrees. Inverters wake a little after sunrise.
WAKING_ELEVATION = 3


def is_dark(hass: HomeAssistant, moment: datetime) -> bool:
    """Whether the sun is too low at the home for panels to produce."""
    return bool(elevation(Observer(hass.config.latitude, hass.config.longitude), moment) < WAKING_ELEVATION)
