"""What a thermostat's owner has set it to do."""

from __future__ import annotations

from homeassistant.const import STATE_OFF, STATE_ON
from homeassistant.core import State

CLIMATE = "climate"
WATER_HEATER = "water_heater"
THERMOSTATS = [CLIMATE, WATER_HEATER]
# In these modes a set point means nothing, and on some devices a write would switch them on.
IDLE = (STATE_OFF, "dry", "fan_only")


def is_off(state: State) -> bool:
    """Whether a thermostat is meant neither to heat nor to cool."""
    return state.domain in THERMOSTATS and (
        state.state in IDLE or state.attributes.get("away_mode") == STATE_ON
    )


def is_cooling(state: State) -> bool:
    """One that may do both counts as heating: of its range, only the low end is moved."""
    return state.domain == CLIMATE and state.state == "cool"


def does_both(state: State) -> bool:
    """Whether it heats and cools around one set point, so that lowering that would have it cool."""
    can_cool = "cool" in (state.attributes.get("hvac_modes") or ())
    return (
        state.state in ("heat_cool", "auto") and can_cool and state.attributes.get("target_temp_low") is None
    )
