"""Gives the house a past: four weeks of statistics, and an Energy dashboard."""

from __future__ import annotations

from statistics import fmean
from typing import Any

from homeassistant.components.energy.data import async_get_manager
from homeassistant.components.recorder.models import StatisticData, StatisticMeanType, StatisticMetaData
from homeassistant.components.recorder.statistics import async_import_statistics
from homeassistant.core import HomeAssistant
from homeassistant.helpers.recorder import get_instance
from homeassistant.util import dt as dt_util

from .physics import CAPACITY_KWH, HOUR, METERS, House, Recording

DAYS = 28

type Past = dict[float, dict[str, float]]


def live_through_the_past(recording: Recording, now: float) -> tuple[House, Past]:
    """Run the house by itself until now, when the car arrives. Returns it, and its meters hour by hour."""
    first = int(now // HOUR - DAYS * 24) * HOUR
    house, past = House(recording, first), {}
    for moment in range(first + 300, int(now), 300):
        house.run_until(moment)
        if moment % HOUR == 0:
            past[float(moment - HOUR)] = dict(house.meters_kwh)
    house.run_until(now)
    house.car.plug(True)
    return house, past


def _record_prices(hass: HomeAssistant, past: Past, recording: Recording) -> None:
    metadata = StatisticMetaData(
        mean_type=StatisticMeanType.ARITHMETIC,
        has_sum=False,
        name=None,
        source="recorder",
        statistic_id="sensor.house_spot_price",
        unit_class=None,
        unit_of_measurement="EUR/kWh",
    )
    rows = [
        StatisticData(
            start=dt_util.utc_from_timestamp(start),
            mean=fmean(recording.price[recording.row(start + offset)] for offset in range(0, HOUR, 900)),
        )
        for start in past
    ]
    async_import_statistics(hass, metadata, rows)


async def async_record(hass: HomeAssistant, past: Past, recording: Recording, forecast_entry_id: str) -> None:
    """Hand the past to the recorder, and set the Energy dashboard up."""
    for meter in METERS:
        metadata = StatisticMetaData(
            mean_type=StatisticMeanType.NONE,
            has_sum=True,
            name=None,
            source="recorder",
            statistic_id=f"sensor.house_{meter}",
            unit_class="energy",
            unit_of_measurement="kWh",
        )
        # The recorder's own sums start from zero, so these end there.
        last = past[max(past)][meter]
        rows = [
            StatisticData(
                start=dt_util.utc_from_timestamp(start), state=meters[meter], sum=meters[meter] - last
            )
            for start, meters in past.items()
        ]
        async_import_statistics(hass, metadata, rows)
    _record_prices(hass, past, recording)
    await get_instance(hass).async_block_till_done()

    sources: list[Any] = [
        {
            "type": "grid",
            "stat_energy_from": "sensor.house_energy_bought",
            "stat_energy_to": "sensor.house_energy_sold",
            "stat_rate": "sensor.house_grid_power",
            "entity_energy_price": "sensor.house_spot_price",
            **dict.fromkeys(("stat_cost", "stat_compensation", "number_energy_price")),
            **dict.fromkeys(("entity_energy_price_export", "number_energy_price_export")),
        },
        {
            "type": "solar",
            "stat_energy_from": "sensor.house_solar_energy",
            "stat_rate": "sensor.house_solar_power",
            "config_entry_solar_forecast": [forecast_entry_id],
        },
        {
            "type": "battery",
            "stat_energy_from": "sensor.house_energy_out_of_battery",
            "stat_energy_to": "sensor.house_energy_into_battery",
            "stat_rate": "sensor.house_battery_power",
            "stat_soc": "sensor.house_battery_level",
            "capacity": CAPACITY_KWH,
        },
    ]
    await (await async_get_manager(hass)).async_update({"energy_sources": sources, "device_consumption": []})
