"""Hours in the recorder that a limit has clipped, or in which a sensor was stuck."""

from datetime import timedelta

import numpy as np
import pytest
from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.components.recorder.statistics import async_import_statistics
from pytest_homeassistant_custom_component.components.recorder.common import async_wait_recording_done

from tests.engine.test_flawed_history import CLEAR
from tests.integration.home import GRID, HOUR
from tests.integration.test_learning import SOLAR, at_eleven


async def record_grid(home, watts, highest):
    """Hourly means up to now, each with its highest reading."""
    about = {"statistic_id": "sensor.grid", "source": "recorder", "name": None, "has_sum": False}
    about |= {"mean_type": StatisticMeanType.ARITHMETIC, "unit_class": "power", "unit_of_measurement": "W"}
    rows = [
        {"start": HOUR + timedelta(hours=place), "mean": watts[place], "min": 0, "max": highest[place]}
        for place in range(-len(watts), 0)
    ]
    async_import_statistics(home.hass, about, rows)
    await async_wait_recording_done(home.hass)


@pytest.mark.parametrize(("mean_w", "highest_w"), [(32767, 32767), (15000, 15000), (2000, 32767)])
async def test_an_hour_that_the_connection_cannot_have_carried_is_left_out(home, mean_w, highest_w):
    await record_grid(home, [500] * 24 + at_eleven(mean_w, 500), [900] * 24 + at_eleven(highest_w, 900))
    await home.start(grid=GRID | {"import_kw": 11}, battery=None)
    assert max(home.last_case["load_kw"][24:]) == pytest.approx(0.5, abs=0.01)


async def test_a_home_that_passes_its_limit_every_day_is_believed(home):
    await record_grid(home, at_eleven(20000, 500) * 4, at_eleven(24000, 900) * 4)
    await home.start(grid=GRID | {"import_kw": 11}, battery=None)
    assert max(home.last_case["load_kw"]) == pytest.approx(20, abs=1)


@pytest.mark.parametrize(("most_kw", "error_kw"), [(6.5, 0.5), (np.inf, 0.15)])
async def test_the_sun_is_forecast_whole_whether_or_not_the_export_limit_clipped_it(home, most_kw, error_kw):
    solar_w = 1000 * np.tile(np.roll(CLEAR, -HOUR.hour), 14).clip(max=most_kw)
    await home.record("sensor.solar", solar_w.tolist(), "W")
    await home.record("sensor.grid", (500 - solar_w).tolist(), "W")
    await home.start(grid=GRID | {"export_kw": 6}, solar=SOLAR, battery=None)
    assert max(home.last_case["devices"]["Solar"]["power_kw"]) == pytest.approx(CLEAR.max(), abs=error_kw)
