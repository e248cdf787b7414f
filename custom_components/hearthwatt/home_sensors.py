"""The sensors of the home as a whole."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import UnitOfTemperature
from homeassistant.util import dt as dt_util

from .devices.plan_sensors import FORECAST_ERROR, IN_KW, rounded_if_known
from .devices.specs import SensorSpec
from .engine.control.signals import Now
from .engine.forecast.accuracy import Accuracy
from .engine.plan import rounded
from .engine.timeline import DAY
from .entry import Runtime
from .inputs.stamps import moment
from .insights.savings import Savings
from .runtime.health import STATUSES
from .runtime.loop import GUARD_STATES

PRICE: dict[str, Any] = {"native_unit_of_measurement": "{currency}/kWh", "suggested_display_precision": 3}
MONEY: dict[str, Any] = {
    "device_class": SensorDeviceClass.MONETARY,
    "native_unit_of_measurement": "{currency}",
    "suggested_display_precision": 2,
}
CARBON: dict[str, Any] = {"native_unit_of_measurement": "kg", "suggested_display_precision": 1}


def _sensor(
    key: str, value_fn: Callable[[Runtime], str | float | None], **description: Any
) -> SensorSpec[Runtime]:
    return SensorSpec(key=key, translation_key=key, value_fn=value_fn, **description)


def _planned(key: str, value_fn: Callable[[Now], float | None], **description: Any) -> SensorSpec[Runtime]:
    """A value of the running step, which is unknown while there is no plan."""

    def value(runtime: Runtime) -> float | None:
        now = runtime.planner.now()
        return rounded_if_known(value_fn(now), 5) if now else None

    return _sensor(key, value, follows_ticks=False, **description)


def _price(key: str, value_fn: Callable[[Now], float]) -> SensorSpec[Runtime]:
    return _planned(
        key,
        value_fn,
        state_class=SensorStateClass.MEASUREMENT,
        attribution_fn=lambda runtime: runtime.planner.feeds.prices.credit,
        **PRICE,
    )


def _error(key: str, value_fn: Callable[[Accuracy], float | None], **description: Any) -> SensorSpec[Runtime]:
    """How wrong a forecast has lately been, which is unknown until some hours can be compared."""
    return _sensor(
        key,
        lambda runtime: rounded_if_known(value_fn(runtime.planner.accuracy), 4),
        **FORECAST_ERROR,
        **description,
    )


def _total(key: str, value_fn: Callable[[Savings], float | None], **description: Any) -> SensorSpec[Runtime]:
    """What has been saved in all, with long-term statistics."""
    return _sensor(
        key,
        lambda runtime: rounded_if_known(value_fn(runtime.savings), 4),
        state_class=SensorStateClass.TOTAL,
        **description,
    )


def _day_cost(now: Now) -> float:
    timeline = now.plan.timeline
    start = timeline.edges[now.step]
    return float(now.plan.step_cost @ (timeline.hours_between(start, start + DAY) / timeline.hours))


def _status_attributes(runtime: Runtime) -> dict[str, Any]:
    planned = runtime.planner.data.planned
    return {
        "planned_at": planned.made_at if planned else None,
        "problems": [str(problem) for problem in runtime.health.problems],
        "price_events": [
            asdict(event) | {"start": moment(event.start), "end": moment(event.end)}
            for event in runtime.host.records.records.events
            if event.end > dt_util.utcnow().timestamp()
        ],
        "warnings": list(map(str, planned.named_plan.warnings)) if planned and runtime.planner.now() else [],
    }


def _peak_attributes(runtime: Runtime) -> dict[str, Any]:
    peak = runtime.household.peak
    now = runtime.planner.now()
    return {
        "cost": rounded(peak.month_cost, 2) if peak else None,
        "planned_kw": rounded_if_known(now.plan.peak_kw, 2) if now else None,
    }


ALWAYS = (
    _sensor(
        "status",
        lambda runtime: runtime.health.status,
        device_class=SensorDeviceClass.ENUM,
        options=STATUSES,
        attributes_fn=_status_attributes,
    ),
    _sensor(
        "guard", lambda runtime: runtime.loop.guard, device_class=SensorDeviceClass.ENUM, options=GUARD_STATES
    ),
    _price("buy_price", lambda now: now.case.grid.buy[now.step]),
    _price("sell_price", lambda now: now.case.grid.sell[now.step]),
    _planned("planned_grid_power", lambda now: now.plan.grid_kw[now.step], **IN_KW),
    _planned("planned_cost", _day_cost, **MONEY),
    _total("saving", lambda savings: savings.total.saving, **MONEY),
    _total("extra_wear", lambda savings: savings.total.extra_wear if savings.total.hours else None, **MONEY),
    _total("possible_saving", lambda savings: savings.watched.saving, **MONEY),
    _error("load_forecast_error", lambda accuracy: accuracy.load_kw, **IN_KW),
)
WITH_CARBON = (
    _planned(
        "planned_co2",
        lambda now: now.plan.co2_kg,
        attribution_fn=lambda runtime: runtime.planner.feeds.carbon.credit,
        **CARBON,
    ),
    _total("co2_saving", lambda savings: savings.total.co2_saving_kg, **CARBON),
)
MONTH_PEAK = _sensor(
    "month_peak",
    lambda runtime: rounded_if_known(peak.month_kw, 3) if (peak := runtime.household.peak) else None,
    attributes_fn=_peak_attributes,
    **IN_KW,
)
PRICE_ERROR = _error("price_forecast_error", lambda accuracy: accuracy.buy, **PRICE)
TEMPERATURE_ERROR = _error(
    "temperature_forecast_error",
    lambda accuracy: accuracy.outdoor_c,
    device_class=SensorDeviceClass.TEMPERATURE_DELTA,
    native_unit_of_measurement=UnitOfTemperature.CELSIUS,
    suggested_display_precision=1,
)


def home_sensors(runtime: Runtime) -> Iterator[SensorSpec[Runtime]]:
    """Those that the home's settings call for."""
    home = runtime.home
    yield from ALWAYS
    if home.peak.price_per_kw:
        yield MONTH_PEAK
    if home.carbon.has_source:
        yield from WITH_CARBON
    if home.prices.source != "fixed":
        yield PRICE_ERROR
    if home.grid.weather_entity:
        yield TEMPERATURE_ERROR
