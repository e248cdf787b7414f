"""Timelines and series."""

from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from custom_components.hearthwatt.engine.contract import Contract, Kind, Part
from custom_components.hearthwatt.engine.series import Series
from custom_components.hearthwatt.engine.timeline import DAY, HOUR, Timeline

MONDAY = datetime(2026, 1, 5, tzinfo=UTC).timestamp()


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


@pytest.mark.parametrize(
    ("seconds", "origin", "longest"), [(1800, 0, 3600), (3600, 1800, 3600), (7200, 0, 7200), (420, 60, 3360)]
)
def test_steps_can_start_as_long_as_those_of_some_data(seconds, origin, longest):
    now = (MONDAY // seconds + 5) * seconds + origin
    timeline = Timeline.growing(datetime.fromtimestamp(now, UTC), seconds, origin)
    assert np.diff(timeline.edges)[[0, -1]].tolist() == [seconds, longest]
    assert not ((timeline.edges - now) % seconds).any()


def test_a_step_that_is_mostly_known_has_the_mean_of_that_part():
    series = Series.from_rows([(MONDAY, MONDAY + 2400, 3), (MONDAY + HOUR, MONDAY + HOUR + 600, 3)])
    assert series.known_means(hours(2)) == pytest.approx([3, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("midnight", "quarters", "first_utc"),
    [("2026-10-25T00:00+02:00", 100, "17:00"), ("2027-03-28T00:00+01:00", 92, "16:00")],
)
def test_an_evening_band_stays_on_the_homes_clock_on_the_day_that_it_changes(midnight, quarters, first_utc):
    day = Timeline.of(datetime.fromisoformat(midnight), np.full(quarters, 15))
    contract = Contract([Part(Kind.BUY_FEE, 0.1, time(18), time(20))], ZoneInfo("Europe/Berlin"))
    buy, _ = contract.billed(*[Series.on(day, np.full(quarters, 0.2))] * 2)
    assert buy.values == pytest.approx([0.2] * (quarters - 24) + [0.3] * 8 + [0.2] * 16)
    assert f"{day.time(quarters - 24):%H:%M}" == first_utc
