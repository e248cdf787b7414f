"""Adds and changes a hybrid inverter."""

from __future__ import annotations

import probatio
from homeassistant.config_entries import SubentryFlowResult

from ..const import BATTERY, INVERTER, SOLAR
from ..settings import InverterSettings
from ..ui.fields import Fields, FormError, Values, choice, number
from .form import DeviceFlow


class InverterFlow(DeviceFlow):
    """The AC limit that solar arrays and batteries share."""

    kind = INVERTER

    @property
    def _free_devices(self) -> dict[str, str]:
        taken = {
            key for each in self.others if each.subentry_type == INVERTER for key in each.data["devices"]
        }
        return {
            each.subentry_id: each.title
            for each in self.others
            if each.subentry_type in (SOLAR, BATTERY) and each.subentry_id not in taken
        }

    async def async_step_user(self, user_input: Values | None = None) -> SubentryFlowResult:
        """There must be something to put behind it."""
        return (
            await super().async_step_user() if self._free_devices else self.async_abort(reason="no_devices")
        )

    async def fields(self, values: Values) -> Fields:
        """The form."""
        free = self._free_devices
        values["devices"] = [key for key in values.get("devices", free) if key in free]
        return {
            probatio.Required("ac_kw"): number("kW", 0.1),
            probatio.Required("devices"): choice(free, multiple=True),
        }

    def settings(self, values: Values) -> InverterSettings:
        """The settings."""
        if not values["devices"]:
            raise FormError("no_devices")
        return InverterSettings(**values)
