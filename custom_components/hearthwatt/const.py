"""Names that the whole integration shares."""

import logging

DOMAIN = "hearthwatt"
LOGGER = logging.getLogger(__package__)

# The types of subentry.
SOLAR, BATTERY, INVERTER, CAR, APPLIANCE = "solar", "battery", "inverter", "car", "appliance"
BUILDING, TANK, HEAT_PUMP, HEATER, BOILER = "building", "tank", "heat_pump", "heater", "boiler"
SOLAR_THERMAL, CHP = "solar_thermal", "chp"
