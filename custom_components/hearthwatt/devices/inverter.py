"""A hybrid inverter: the AC limit that solar arrays and batteries share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import probatio
from homeassistant.config_entries import SubentryFlowResult
from homeassistant.helpers.entity import EntityDescription

from ..const import BATTERY, INVERTER, SOLAR
from ..engine.case import Inverter
from ..engine.plan import rounded
from ..settings.base import DeviceSettings
from ..ui.fields import Fields, FormError, Values, choice, number
from .base import Device
from .case_part import CasePart, PastPart
from .form import DeviceFlow
from .plan_sensors import IN_KW
from .specs import SensorSpec


@dataclass(frozen=True, kw_only=True)
class InverterSettings(DeviceSettings):
    """A hybrid inverter, and the subentries on its DC side."""

    kind = INVERTER

    ac_kw: float
    devices: Sequence[str]


class InverterDevice(Device[InverterSettings]):
    """It is never told anything, and only limits the plan."""

    def entities(self) -> Iterable[EntityDescription]:
        """Its planned power."""
        return (PLANNED_OUTPUT,)

    def case_part(self, now: float) -> CasePart:
        """The same in every plan."""
        return CasePart(add_to=self.past_part(now, now, needs_routine=False))

    def past_part(self, first: float, last: float, *, needs_routine: bool) -> PastPart:
        """Members that are not in the case are dropped once all devices have been added."""
        inverters = {self.key: Inverter(ac_kw=self.settings.ac_kw, devices=tuple(self.settings.devices))}
        return lambda draft: draft.inverters.update(inverters)

    def panel_facts(self) -> dict[str, Any]:
        """The panel shows the devices behind it."""
        return {"is_hidden": True}

    def planned_kw(self) -> float | None:
        """What it gives on its AC side in the running step."""
        now = self.host.planning.now()
        if now is None or (inverter := now.case.inverters.get(self.key)) is None:
            return None
        return rounded(-sum(now.plan.devices[key].power_kw[now.step] for key in inverter.devices), 5)


PLANNED_OUTPUT = SensorSpec[InverterDevice](
    key="planned_power",
    translation_key="planned_power",
    value_fn=InverterDevice.planned_kw,
    follows_ticks=False,
    **IN_KW,
)


class InverterFlow(DeviceFlow):
    """Adds and changes a hybrid inverter."""

    settings_type = InverterSettings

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
