"""Names that the whole integration shares."""

import logging

DOMAIN = "hearthwatt"
LOGGER = logging.getLogger(__package__)

# The types of subentry.
SOLAR, BATTERY, INVERTER, CAR, APPLIANCE = "solar", "battery", "inverter", "car", "appliance"
