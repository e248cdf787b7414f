"""Gives the house a past: statistics, and an Energy dashboard."""

from __future__ import annotations

from statistics import fmean
from typing import Any

from homeassistant.components.energy.data import async_get_manager
from homeassistant.components.recorder.db_schema import Statistics, StatisticsShortTerm
from homeassistant.components.recorder.models import StatisticData, StatisticMeanType, StatisticMetaData
from homeassistant.core import HomeAssistant
from homeassistant.helpers.recorder import get_instance
from homeassistant.util import dt as dt_util

from .physics import CAPACITY_KWH, HOUR, METERS, House, Recording

# Older hours have only what a study reads, since the recorder takes its time over each row.
DETAILED_SECONDS, LASTING = 28 * 24 * HOUR, (*METERS, "spot_price", "neighbour_power")
NIGHT_HOURS = (21, 22, 23, 0, 1, 2, 3)
MEANS = {
    "carbon": (None, "gCO2eq/kWh"),
    "price": (None, "EUR/kWh"),
    "power": ("power", "W"),
    "temperature": ("temperature", "°C"),
}

# The recorder also has five-minute means of the last hours.
RECENT_SECONDS = 7 * HOUR

type Rows = dict[float, dict[str, float]]
type Past = tuple[Rows, Rows]
"""By the hour, and lately by five minutes."""


def live_through_the_past(recording: Recording, now: float) -> tuple[House, Past]:
    """Run the house by itself until now, when the car arrives. Returns it, and its statistics."""
    first = int(now // HOUR - recording.past_days * 24) * HOUR
    house, past, recent, samples = House(recording, first), {}, {}, []
    usual_c = house.heating.room_set_c
    for moment in range(first + 300, int(now), 300):
        # The owners turn the heating down for the night, which shows how the house cools.
        house.heating.room_set_c = usual_c - 2 * (moment // HOUR % 24 in NIGHT_HOURS)
        house.run_until(moment)
        samples.append(house.readings | {"spot_price": recording.price[recording.row(moment - 300)]})
        if moment > now - RECENT_SECONDS:
            recent[float(moment - 300)] = house.powers_w
        if moment % HOUR == 0:
            means = {key: fmean(each[key] for each in samples) for key in samples[0]}
            past[float(moment - HOUR)], samples = house.meters_kwh | means, []
    house.heating.room_set_c = usual_c
    house.run_until(now)
    house.car.plug(True)
    return house, (past, recent)


def _record(hass: HomeAssistant, past: Rows, key: str, table: type[Statistics | StatisticsShortTerm]) -> None:
    is_meter = key in METERS
    unit_class, unit = ("energy", "kWh") if is_meter else MEANS[key.rpartition("_")[2]]
    metadata = StatisticMetaData(
        mean_type=StatisticMeanType.NONE if is_meter else StatisticMeanType.ARITHMETIC,
        has_sum=is_meter,
        name=None,
        source="recorder",
        statistic_id=f"sensor.house_{key}",
        unit_class=unit_class,
        unit_of_measurement=unit,
    )
    # The recorder's own sums start from zero, so these end there.
    last = past[max(past)][key]
    first = 0 if key in LASTING else max(past) - DETAILED_SECONDS
    rows = [
        StatisticData(start=start, state=value, sum=value - last)
        if is_meter
        else StatisticData(start=start, mean=value)
        for start, value in (
            (dt_util.utc_from_timestamp(hour), each[key]) for hour, each in past.items() if hour >= first
        )
    ]
    get_instance(hass).async_import_statistics(metadata, rows, table)


async def async_record(hass: HomeAssistant, past: Past, forecast_entry_id: str) -> None:
    """Hand the past to the recorder, and set the Energy dashboard up."""
    tables: list[type[Statistics | StatisticsShortTerm]] = [Statistics, StatisticsShortTerm]
    for rows, table in zip(past, tables, strict=True):
        for key in rows[max(rows)]:
            _record(hass, rows, key, table)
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
