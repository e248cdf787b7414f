"""The sensors that show a device's part in the running step of the plan."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import PERCENTAGE, EntityCategory, UnitOfPower

from ..engine.plan import Intent, Schedule, rounded
from ..inputs.stamps import moment
from .base import Device
from .specs import SensorSpec

type PlanValue = Callable[[Schedule, int], float | str | None]
"""Reads a value from a device's schedule, in one step."""


def plan_sensor(key: str, value_fn: PlanValue, **description: Any) -> SensorSpec[Device[Any]]:
    """A sensor that is unknown while there is no plan, or while its device is not in it."""

    def value(device: Device[Any]) -> float | str | None:
        now = device.host.planning.now()
        if now is None or device.key not in now.plan.devices:
            return None
        found = value_fn(now.plan.devices[device.key], now.step)
        return found if found is None or isinstance(found, str) else rounded(found, 5)

    description.setdefault("translation_key", key)
    return SensorSpec(key=key, value_fn=value, follows_ticks=False, **description)


def intent_sensor(*intents: Intent, translation_key: str = "intent") -> SensorSpec[Device[Any]]:
    """What the device should be doing, why, and for how long."""

    def attributes(device: Device[Any]) -> dict[str, Any]:
        planning = device.host.planning
        stretch = planning.stretch(device.key)
        return {
            "reason": stretch and planning.words(stretch.reason),
            "until": stretch and moment(stretch.end),
        }

    return plan_sensor(
        "intent",
        lambda schedule, step: schedule.intents[step].value,
        translation_key=translation_key,
        device_class=SensorDeviceClass.ENUM,
        options=[intent.value for intent in intents],
        attributes_fn=attributes,
    )


IN_KW: dict[str, Any] = {
    "device_class": SensorDeviceClass.POWER,
    "native_unit_of_measurement": UnitOfPower.KILO_WATT,
    "suggested_display_precision": 2,
}
FORECAST_ERROR: dict[str, Any] = {
    "entity_category": EntityCategory.DIAGNOSTIC,
    "state_class": SensorStateClass.MEASUREMENT,
    "follows_ticks": False,
}
PLANNED_POWER = plan_sensor("planned_power", lambda schedule, step: schedule.power_kw[step], **IN_KW)
PLANNED_GENERATION = plan_sensor("planned_power", lambda schedule, step: -schedule.power_kw[step], **IN_KW)
PLANNED_LEVEL = plan_sensor(
    "planned_level",
    lambda schedule, step: rounded(schedule.levels[step], 1),
    native_unit_of_measurement=PERCENTAGE,
    suggested_display_precision=0,
)


def rounded_if_known(value: float | None, digits: int) -> float | None:
    """Round a value that may be unknown."""
    return None if value is None else rounded(value, digits)
