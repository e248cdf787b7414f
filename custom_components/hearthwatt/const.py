"""Names that the whole integration shares."""

from __future__ import annotations

import logging
from collections.abc import Sequence

from homeassistant.util.signal_type import SignalType

DOMAIN = "hearthwatt"
LOGGER = logging.getLogger(__package__)
# Carries the id of a config entry, and the parts of the panel's data that are new.
CHANGED: SignalType[str, Sequence[str]] = SignalType(f"{DOMAIN}_changed")

# The types of subentry.
SOLAR = "solar"
BATTERY = "battery"
INVERTER = "inverter"
CAR = "car"
APPLIANCE = "appliance"
BUILDING = "building"
TANK = "tank"
HEAT_PUMP = "heat_pump"
HEATER = "heater"
BOILER = "boiler"
SOLAR_THERMAL = "solar_thermal"
CHP = "chp"
