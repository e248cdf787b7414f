"""What has been saved in all, as sensors with long-term statistics."""

from __future__ import annotations

from dataclasses import replace

from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass

from ..engine.plan import rounded
from .live import LiveDescription


def _shown(value: float | None) -> float | None:
    return None if value is None else rounded(value, 4)


SAVING = LiveDescription(
    key="saving",
    translation_key="saving",
    device_class=SensorDeviceClass.MONETARY,
    state_class=SensorStateClass.TOTAL,
    native_unit_of_measurement="{currency}",
    suggested_display_precision=2,
    value_fn=lambda runtime, _: _shown(runtime.savings.total.saving),
)
MONEY = (
    SAVING,
    replace(
        SAVING,
        key="extra_wear",
        translation_key="extra_wear",
        value_fn=lambda runtime, _: _shown(
            total.extra_wear if (total := runtime.savings.total).hours else None
        ),
    ),
    replace(
        SAVING,
        key="possible_saving",
        translation_key="possible_saving",
        value_fn=lambda runtime, _: _shown(runtime.savings.watched.saving),
    ),
)
CO2 = LiveDescription(
    key="co2_saving",
    translation_key="co2_saving",
    state_class=SensorStateClass.TOTAL,
    native_unit_of_measurement="kg",
    suggested_display_precision=1,
    value_fn=lambda runtime, _: _shown(runtime.savings.total.co2_saving_kg),
)
