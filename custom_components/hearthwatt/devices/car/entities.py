"""The entities of a car."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import PERCENTAGE, UnitOfEnergy
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ...engine.kinds.car.model import INTENTS, Mode
from ...engine.plan import rounded
from ...inputs.stamps import moment
from ..plan_sensors import PLANNED_LEVEL, PLANNED_POWER, intent_sensor, plan_sensor
from ..specs import ButtonSpec, PercentSpec, SelectSpec, SensorSpec, TimeSpec
from .calendars import Departure

if TYPE_CHECKING:
    from .device import CarDevice


def _next_target(car: CarDevice) -> Departure | None:
    return next(iter(car.targets(dt_util.utcnow().timestamp())), None)


def _whole_percent(car: CarDevice) -> float | None:
    return None if car.level is None else round(car.level)


ENTITIES = (
    intent_sensor(*INTENTS, translation_key="car_intent"),
    PLANNED_POWER,
    PLANNED_LEVEL,
    plan_sensor(
        "missing_energy",
        lambda schedule, _: rounded(schedule.missing_kwh, 1),
        device_class=SensorDeviceClass.ENERGY_STORAGE,
        native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
        suggested_display_precision=1,
    ),
    SensorSpec["CarDevice"](
        key="level",
        translation_key="level",
        native_unit_of_measurement=PERCENTAGE,
        state_class=SensorStateClass.MEASUREMENT,
        value_fn=_whole_percent,
        attributes_fn=lambda car: {"full": car.is_full},
    ),
    SensorSpec["CarDevice"](
        key="next_target",
        translation_key="next_target",
        device_class=SensorDeviceClass.TIMESTAMP,
        value_fn=lambda car: moment(target.time) if (target := _next_target(car)) else None,
        attributes_fn=lambda car: {
            "percent": round(100 * target.soc) if (target := _next_target(car)) else None
        },
    ),
    SelectSpec["CarDevice"](
        key="mode",
        translation_key="mode",
        options=[mode.value for mode in Mode],
        value_fn=lambda car: car.record.mode.value,
        set_fn=lambda car, option: car.async_set_mode(option),
    ),
    TimeSpec["CarDevice"](
        key="target_time",
        translation_key="target_time",
        value_fn=lambda car: moment(target.end) if (target := car.one_off) and target.end else None,
        set_fn=lambda car, when: car.async_set_target(when, None, None),
    ),
    PercentSpec["CarDevice"](
        key="target_level",
        translation_key="target_level",
        value_fn=lambda car: min(round(100 * car.record.target_soc), car.settings.highest_percent),
        highest_fn=lambda car: car.settings.highest_percent,
        set_fn=lambda car, percent: car.async_set_target_level(percent),
    ),
    ButtonSpec["CarDevice"](
        key="cancel", translation_key="cancel_target", press_fn=lambda car: car.async_withdraw(car.one_off)
    ),
)
PRESENT_LEVEL = PercentSpec["CarDevice"](
    key="present_level",
    translation_key="present_level",
    value_fn=_whole_percent,
    # Each visit starts from the assumed level, so there is none to correct in between.
    available_fn=lambda car: bool(car.charger.plugged),
    set_fn=lambda car, percent: car.async_set_level(percent),
)


def car_entities(car: CarDevice) -> Sequence[EntityDescription]:
    """A car that has no sensor for its level gets a number to correct the estimate."""
    return ENTITIES if car.settings.soc_entity else (*ENTITIES, PRESENT_LEVEL)
