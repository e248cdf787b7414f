"""Timelines, series and forecasts."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from custom_components.hearthwatt.engine.forecast.load import forecast_load
from custom_components.hearthwatt.engine.forecast.prices import forecast_prices, without_blank_days
from custom_components.hearthwatt.engine.forecast.solar import forecast_solar
from custom_components.hearthwatt.engine.series import Series
from custom_components.hearthwatt.engine.timeline import DAY, HOUR, Timeline

BERLIN = ZoneInfo("Europe/Berlin")
MONDAY = datetime(2026, 1, 5, tzinfo=UTC).timestamp()
NOTHING = Series.from_rows()


def hours(count, start=MONDAY):
    return Timeline.regular(start, start + count * HOUR, HOUR)


def hourly(values, start=MONDAY):
    return Series.on(hours(len(values), start), np.array(values, dtype=float))


@given(st.integers(0, 400 * DAY))
def test_steps_grow_over_two_days_and_keep_to_the_clock(offset):
    timeline = Timeline.growing(datetime.fromtimestamp(MONDAY + offset, UTC))
    seconds = np.diff(timeline.edges)
    assert timeline.edges[0] == MONDAY + offset
    assert seconds[0] == 300 - offset % 300
    assert (np.diff(seconds) >= 0).all()
    assert (timeline.edges[2:] % seconds[1:] == 0).all()
    assert 48 <= timeline.hours.sum() < 49
    assert len(timeline) <= 110


def test_each_price_is_read_by_its_own_period():
    starts = [0, 3600, 7200, 8100, 9000, 9900]
    prices = Series.from_rows(
        (MONDAY + start, None, value) for start, value in zip(starts, [3, 4, 1, 1, 1, 5], strict=True)
    )
    assert prices.means(hours(3)) == pytest.approx([3, 4, 2])
    assert prices.means(Timeline.regular(MONDAY + 6300, MONDAY + 10800, 900)) == pytest.approx(
        [4, 1, 1, 1, 5]
    )


def test_rows_are_sorted_and_not_stretched_over_a_gap():
    rows = [
        (MONDAY + hour * HOUR, None, value) for hour, value in [(5, 0), (0, 1), (1, 2), (4, -1), (2, None)]
    ]
    assert Series.from_rows(rows).means(hours(7)) == pytest.approx(
        [1, 2, np.nan, np.nan, -1, 0, np.nan], nan_ok=True
    )


def test_newer_values_win_and_older_ones_fill_their_gaps():
    assert hourly([1, 1, 1]).updated(hourly([np.nan, 2, np.nan, 2])).means(hours(4)) == pytest.approx(
        [1, 2, 1, 2]
    )


@pytest.mark.parametrize("tomorrow", [[], [0] * 24])
def test_unpublished_prices_repeat_the_usual_day_and_are_never_free(tomorrow):
    today = [0.25] * 11 + [0.05, 0] + [0.3] * 11
    published = without_blank_days(hourly(today + tomorrow), UTC)
    assert forecast_prices(published, hours(48), UTC) == pytest.approx(today * 2)


def test_a_home_with_no_history_uses_its_yearly_figure():
    load_kw = forecast_load(NOTHING, hours(24), UTC, yearly_kwh=3650)
    assert load_kw.sum() == pytest.approx(10)
    assert load_kw[19] > 2 * load_kw[3]


def test_load_is_the_usual_day_with_last_week_counting_half():
    history = hourly([3] * 24 + [np.nan] * 24 * 6 + [0] * 24, MONDAY - 8 * DAY)
    assert forecast_load(history, hours(24), UTC, 3500) == pytest.approx([1] * 24)


def test_load_starts_from_the_measurement_and_forgets_it():
    load_kw = forecast_load(hourly([0.5] * 24, MONDAY - DAY), hours(4), UTC, 3500, now_kw=3)
    assert load_kw[[0, 3]] == pytest.approx([3, 0.5], abs=1e-3)


@pytest.mark.parametrize(
    ("change", "length"),
    [(datetime(2026, 10, 25, tzinfo=BERLIN), 25), (datetime(2027, 3, 28, tzinfo=BERLIN), 23)],
)
def test_dinner_stays_at_six_when_the_clocks_change(change, length):
    history = hourly([2 * (hour == 18) for hour in range(24)], (change - timedelta(days=1)).timestamp())
    timeline = hours(length, change.timestamp())
    (dinner,) = np.flatnonzero(forecast_load(history, timeline, BERLIN, 3500) > 1)
    assert timeline.time(dinner).astimezone(BERLIN).hour == 18


def test_solar_adds_providers_and_uses_history_for_the_day_that_they_lack():
    history = hourly([0] * 12 + [1] + [0] * 11, MONDAY - DAY)
    providers = [hourly([2], MONDAY + 12 * HOUR), hourly([3], MONDAY + 12 * HOUR)]
    power_kw = forecast_solar(providers, history, hours(48), UTC)
    assert {int(hour): power_kw[hour] for hour in np.flatnonzero(power_kw)} == pytest.approx({12: 5, 36: 1})


def test_solar_that_nothing_is_known_of_is_not_zero():
    assert forecast_solar([], NOTHING, hours(48), UTC) is None
