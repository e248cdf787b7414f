"""Forecasts from a history that a limit has clipped, or that holds a bad hour."""

from dataclasses import replace
from datetime import UTC

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.files.table import Table
from custom_components.hearthwatt.engine.forecast import forecast
from custom_components.hearthwatt.engine.forecast.solar import Provided, Roof
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.engine.timeline import DAY
from tests.engine.cases import battery, document, solar
from tests.engine.test_forecast import MONDAY, SUN, days, hourly, hours, known, made, past, sun

FROM_NOON = np.arange(24) - 11.5
CLEAR = np.where(np.abs(FROM_NOON) < 7, 8.6 * np.cos(FROM_NOON / 14 * np.pi) ** 2, 0)


def clipped_roof(offered_kw, limit_kw, providers=()):
    marks = past(np.where(offered_kw > limit_kw, 1, np.nan))
    return Roof(past(offered_kw.clip(max=limit_kw)), providers, marks, clipped=marks)


@pytest.mark.parametrize("noon", [12, 2])
@pytest.mark.parametrize("has_provider", [False, True])
def test_a_roof_that_is_clipped_on_every_day_is_forecast_unclipped(has_provider, noon):
    shape = np.roll(CLEAR, noon - 12)
    providers = [Provided(hourly(days([1.3] * 30, shape), MONDAY - 28 * DAY))] * has_provider
    assert sun(clipped_roof(days([1] * 28, shape), 6.5, providers))[0, :24] == approx(shape, abs=0.5)


@pytest.mark.parametrize("home", ["de_heatpump_ev_2024", "us_california_2016"])
def test_a_measured_roof_is_forecast_as_if_it_had_not_been_clipped(data, home):
    offered_kw = Table.read(data / f"homes/{home}.csv").column("pv_kw")
    limit_kw = 0.6 * offered_kw.max()
    lost_kwh = error_kwh = 0
    for day in range(56, 365, 20):
        before_kw = offered_kw[24 * (day - 56) : 24 * day]
        whole_kw = sun(Roof(past(before_kw)), count=24)[0]
        lost_kwh += (whole_kw - sun(Roof(past(before_kw.clip(max=limit_kw))), count=24)[0]).sum()
        error_kwh += (whole_kw - sun(clipped_roof(before_kw, limit_kw), count=24)[0]).sum()
    assert abs(error_kwh) < 0.4 * lost_kwh


@pytest.mark.parametrize(
    "limits", [{"grid": {"export_kw": 6}}, {"inverters": {"i": {"ac_kw": 6.5, "devices": ["roof", "b"]}}}]
)
def test_the_plan_keeps_room_for_the_sun_that_the_history_has_clipped(limits):
    # The morning's sun alone would fill the battery. Above 6.5 kW the roof offers 5.8 kWh, which fit.
    inputs = known(past([0.5] * 24 * 14), clipped_roof(days([1] * 14, CLEAR), 6.5))
    forecasts = forecast(inputs, hours(48), UTC)
    roof = solar(forecasts.solar_kw["roof"][0].tolist())
    store = battery(soc=0.3, wear_per_kwh=0.02, export_to_grid=False, end_value_per_kwh=None)
    given = document(0.5, 0.3, 0.08, **limits, roof=roof, b=store)
    given["grid"]["self_limiting"] = True
    case = parse_case(given)
    scenarios = replace(forecasts.scenarios, sell=np.full_like(forecasts.scenarios.sell, 0.08))
    plan = make_plan(replace(case, scenarios=scenarios))
    assert 10 * (1 - plan.devices["b"].soc[9]) >= np.maximum(CLEAR - 6.5, 0).sum()
    assert plan.devices["roof"].curtailed_kw == approx(0, abs=0.01)


def test_room_is_kept_for_clipping_that_only_some_scenarios_have():
    # Either noon fills the battery for the evening. A bright one does it with 4 kWh that cannot be sold.
    store = battery(soc=0, capacity_kwh=4, export_to_grid=False)
    limited = {"export_kw": 6, "self_limiting": True}
    case = document([0, 0, 4], 0.3, [0.07, 0.08, 0.08], grid=limited, roof=solar([4, 6, 0]), b=store)
    either = [{"devices": {"roof": {"power_kw": [4, noon_kw, 0]}}} for noon_kw in (4, 4, 10)]
    assert make_plan(parse_case(case)).devices["b"].power_kw[0] == approx(4)
    assert make_plan(parse_case(case | {"scenarios": either})).devices["b"].power_kw[0] == approx(0, abs=0.2)


@pytest.mark.parametrize("count", [7, 56])
@pytest.mark.parametrize("bad", [[-1], [-12], [-22], [-25, -24]])
def test_a_bad_hour_does_not_bend_a_forecast(bad, count):
    load_kw = 0.5 + days([0.25] * count)
    solar_kw = days([1] * count)
    # A quarter of an hour at 32767 W.
    load_kw[bad] += 8.2
    solar_kw[bad] += 8.2
    result = made(past(load_kw), Roof(past(solar_kw)), count=24)
    assert result.load_kw[0] == approx(0.5 + 0.25 * SUN, abs=0.03)
    assert result.solar_kw["roof"][0] == approx(SUN, abs=0.03)
    # No scenario repeats it either.
    assert result.load_kw.max() < 8.2 / 2


def test_a_new_load_that_lasts_is_no_bad_hour():
    assert made(past([0.5] * 24 * 28 + [7] * 3)).load_kw[0, 0] > 3
