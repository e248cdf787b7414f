"""Forecasts, on invented histories whose future is known."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from custom_components.hearthwatt.engine.forecast import Known, forecast
from custom_components.hearthwatt.engine.forecast.accuracy import recent_accuracy
from custom_components.hearthwatt.engine.forecast.prices import Prices, without_blank_days
from custom_components.hearthwatt.engine.forecast.solar import Provided, Roof
from custom_components.hearthwatt.engine.series import Series
from custom_components.hearthwatt.engine.timeline import DAY, HOUR, Timeline

BERLIN = ZoneInfo("Europe/Berlin")
MONDAY = datetime(2026, 1, 5, tzinfo=UTC).timestamp()
NOTHING = Series.from_rows()
SUN = np.array([0] * 8 + [1, 2, 3, 4, 4, 3, 2, 1] + [0] * 8, dtype=float)


def hours(count, start=MONDAY):
    return Timeline.regular(start, start + count * HOUR, HOUR)


def hourly(values, start=MONDAY):
    return Series.on(hours(len(values), start), np.array(values, dtype=float))


def past(values, now=MONDAY):
    return hourly(values, now - len(values) * HOUR)


def days(factors, shape=SUN):
    return np.outer(factors, shape).ravel()


def known(load_kw=NOTHING, roof=None, prices=None, now=MONDAY, **rest):
    prices = Prices(prices or Series.from_rows([(now, now + 3 * DAY, 0.3)]), UTC)
    return Known(load_kw=load_kw, roofs={"roof": roof} if roof else {}, buy=prices, sell=prices, **rest)


def made(*arguments, now=MONDAY, count=48, zone=UTC, **keywords):
    return forecast(known(*arguments, now=now, **keywords), hours(count, now), zone)


def sun(roof, **keywords):
    return made(roof=roof, **keywords).solar_kw["roof"]


def test_a_home_with_no_history_uses_its_yearly_figure_and_is_unsure():
    load_kw = made(yearly_kwh=3650, count=24).load_kw
    assert load_kw[0].sum() == pytest.approx(10)
    assert load_kw[0, 19] > 2 * load_kw[0, 3]
    assert load_kw[1:].mean(axis=0) == pytest.approx(load_kw[0], abs=1e-3)
    assert 0.2 < load_kw[1:, 19].std() / load_kw[0, 19] < 0.6


def test_load_starts_from_the_measurement_and_forgets_it():
    load_kw = made(past([0.5] * 24), load_now_kw=3).load_kw
    assert load_kw[:, 0] == pytest.approx(3)
    assert load_kw[0, 3] == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "length"),
    [(datetime(2026, 10, 25, tzinfo=BERLIN), 25), (datetime(2027, 3, 28, tzinfo=BERLIN), 23)],
)
def test_dinner_stays_at_six_when_the_clocks_change_and_noon_does_not(change, length):
    history = hourly([2 * (hour == 18) for hour in range(24)], (change - timedelta(days=1)).timestamp())
    result = made(history, Roof(history), now=change.timestamp(), count=length, zone=BERLIN)
    (dinner,) = np.flatnonzero(result.load_kw[0] > 1)
    assert hours(length, change.timestamp()).time(dinner).astimezone(BERLIN).hour == 18
    assert np.flatnonzero(result.solar_kw["roof"][0] > 1).tolist() == [18]


def test_weekends_are_told_from_working_days():
    friday = MONDAY + 4 * DAY
    # The history starts on a Friday, and only weekends are spent at home.
    history = 0.5 + days([0, 2, 2, 0, 0, 0, 0] * 8, SUN > 0)
    assert made(past(history, friday), now=friday).load_kw[0, [12, 36]] == pytest.approx([0.5, 2.5], abs=0.35)


@pytest.mark.parametrize(("lasting", "expected_kw"), [(True, (2.2, 3.1)), (False, (0.8, 1.4))])
def test_today_counts_in_a_home_whose_surprises_last(lasting, expected_kw):
    rng, noon = np.random.default_rng(0), MONDAY + 12 * HOUR
    usual = np.repeat(rng.uniform(0, 2, 56), 24) if lasting else rng.uniform(0, 2, 56 * 24)
    low, high = expected_kw
    assert low < made(past([*usual, *[1] * 9, 3, 3, 3], noon), now=noon).load_kw[0, 0] < high + 0.2


def heated_home(tomorrow_c):
    outdoor_c = np.repeat(np.random.default_rng(0).uniform(0, 12, 56), 24)
    load_kw = 0.4 + 0.1 * (16 - outdoor_c)
    return made(past(load_kw), outdoor_c=past(outdoor_c), outdoor_forecast_c=hourly([tomorrow_c] * 48))


@pytest.mark.parametrize(("tomorrow_c", "expected_kw"), [(-4, 2.4), (14, 0.6)])
def test_a_heated_home_follows_the_weather(tomorrow_c, expected_kw):
    assert heated_home(tomorrow_c).load_kw[0, 24:].mean() == pytest.approx(expected_kw, abs=0.2)


def test_a_colder_scenario_uses_more():
    result = heated_home(2)
    assert np.corrcoef(result.outdoor_c[1:, 30], result.load_kw[1:, 30])[0, 1] < -0.9


def test_scenarios_keep_a_dull_day_with_its_use_and_its_prices():
    clear = np.random.default_rng(1).uniform(0.1, 1, 56)
    dull = np.repeat(1 - clear, 24)
    result = made(past(0.5 + dull), Roof(past(days(clear))), past(0.1 + 0.2 * dull))
    solar_kw, load_kw, buy = result.solar_kw["roof"][1:], result.load_kw[1:], result.buy[1:]
    assert np.corrcoef(solar_kw[:, 12], load_kw[:, 12])[0, 1] < -0.7
    assert np.corrcoef(solar_kw[:, 12], buy[:, 12])[0, 1] < -0.7
    assert np.corrcoef(solar_kw[:, 9], solar_kw[:, 14])[0, 1] > 0.9
    assert not solar_kw[:, :8].any()


def test_solar_adds_providers_and_uses_history_for_the_day_that_they_lack():
    providers = [Provided(hourly([power_kw], MONDAY + 12 * HOUR)) for power_kw in (2, 3)]
    power_kw = sun(Roof(past([0] * 12 + [1] + [0] * 11), providers))[0]
    assert {int(hour): power_kw[hour] for hour in np.flatnonzero(power_kw)} == pytest.approx({12: 5, 36: 1})


def test_solar_that_nothing_is_known_of_is_not_zero():
    assert made(roof=Roof(NOTHING)).solar_kw == {}


def test_a_provider_is_corrected_for_a_weak_roof_with_a_tree():
    promised = days([*np.random.default_rng(0).uniform(0.3, 1, 40), 1, 1])
    share = np.tile(np.where(np.arange(24) == 14, 0.3, 0.8), 42)
    roof = Roof(past((promised * share)[:-48]), [Provided(hourly(promised, MONDAY - 40 * DAY))])
    assert sun(roof)[0, [11, 14]] == pytest.approx([3.2, 0.6], abs=0.25)


def test_a_dull_morning_lowers_the_afternoon_more_than_tomorrow():
    noon, sky = MONDAY + 12 * HOUR, np.random.default_rng(0).uniform(0.5, 1.5, 40)
    provider = Provided(hourly(days([1] * 43), MONDAY - 40 * DAY))
    power_kw = sun(Roof(past(days([*sky, 0.4])[:-12], noon), [provider]), now=noon)[0]
    assert power_kw[1] == pytest.approx(0.4 * 3, abs=0.45)
    assert power_kw[25] == pytest.approx(3, abs=0.6)


def test_cheap_noon_prices_foretell_the_sun():
    sky = np.random.default_rng(0).uniform(0.2, 1, 56)

    def noon_kw(today):
        prices = hourly(0.2 - 0.04 * days([*sky, today]), MONDAY - 56 * DAY)
        return sun(Roof(past(days(sky))), prices=prices)[0, 12]

    assert (noon_kw(0.25), noon_kw(0.95)) == pytest.approx((1, 3.8), abs=0.6)


def test_the_providers_own_spread_is_used():
    given = Provided(*(hourly(days([share, share])) for share in (1, 0.5, 1.1)))
    power_kw = sun(Roof(NOTHING, [given]))
    assert power_kw[0, 12] == 4
    assert np.quantile(power_kw[1:, 12], [0.1, 0.9], method="hazen") == pytest.approx([2, 4.4], abs=0.05)


def test_curtailed_hours_teach_nothing():
    held_back = days([0, 1] * 7, SUN > 2) > 0
    measured = past(np.where(held_back, 0.5, days([1] * 14)))
    provider = [Provided(hourly(days([1] * 16), MONDAY - 14 * DAY))]
    for providers in ([], provider):
        assert sun(Roof(measured, providers))[0, 12] < 3.5
        marked = Roof(measured, providers, past(np.where(held_back, 1, np.nan)))
        assert sun(marked)[0, :24] == pytest.approx(SUN)


def test_hours_that_were_always_curtailed_give_at_least_what_they_gave():
    roof = Roof(past(days([1] * 3).clip(max=2.5)), curtailed=past(np.where(days([1] * 3) > 2.5, 1, np.nan)))
    assert sun(roof)[0, 12] == pytest.approx(2.5)


@pytest.mark.parametrize("tomorrow", [[], [0] * 24])
def test_unpublished_prices_repeat_the_usual_day_and_are_never_free(tomorrow):
    today = [0.25] * 11 + [0.05, 0] + [0.3] * 11
    prices = Prices(without_blank_days(hourly(today + tomorrow), UTC), UTC).on(hours(48), scenarios=10)
    assert prices[0] == pytest.approx(today * 2)
    assert prices[1:, :24] == pytest.approx(np.tile(today, (10, 1)))
    assert prices[1:, 24:].std(axis=0).min() > 0


def test_a_tariff_that_repeats_is_certain():
    day = [0.1] * 7 + [0.3] * 17
    assert Prices(past(day * 56), UTC).on(hours(48), scenarios=28) == pytest.approx(np.tile(day, (29, 2)))


def test_short_steps_slope_and_keep_the_hours_energy():
    quarters = Timeline.regular(MONDAY, MONDAY + DAY, 900)
    power_kw = forecast(known(roof=Roof(past(SUN))), quarters, UTC).solar_kw["roof"][0]
    assert power_kw.reshape(24, 4).mean(axis=1) == pytest.approx(SUN)
    assert power_kw[36:40] == pytest.approx([1.625, 1.875, 2.125, 2.375])


@pytest.mark.parametrize("seed", range(40))
def test_any_history_gives_finite_forecasts(seed):
    rng = np.random.default_rng(seed)
    now = MONDAY + int(rng.integers(400 * DAY))

    def series(low, high, ahead=0):
        step, end = (
            int(rng.choice([900, 1800, HOUR])),
            now + ahead * HOUR - rng.choice([0, 0, 5 * DAY]) * (not ahead),
        )
        timeline = Timeline.regular(end - rng.choice([0.1, 2, 70]) * DAY, end, step)
        values = rng.uniform(low, high, len(timeline)).clip(min=min(low, 0) * (ahead > 0)) * rng.choice(
            [0, 1, 1]
        )
        values[:-1][rng.random(len(values) - 1) < rng.choice([0, 0.3, 0.99])] = np.nan
        return Series.on(timeline, values)

    roof = Roof(series(-5, 5), [Provided(series(0, 5, 30))][: seed % 2], series(1, 1), 1.0)
    inputs = known(series(0, 3), roof, series(-0.2, 0.5, 12), outdoor_c=series(0, 30))
    result = forecast(inputs, Timeline.growing(datetime.fromtimestamp(now, UTC)), BERLIN)
    assert all(np.isfinite(each).all() for each in (result.buy, result.outdoor_c) if each is not None)
    assert all((each >= 0).all() for each in (result.load_kw, *result.solar_kw.values()))
    assert (recent_accuracy(inputs, now, BERLIN).load_kw or 0) >= 0


def test_recent_errors_are_those_of_forecasts_made_beforehand():
    # Everything repeats until yesterday, which no forecast could have foreseen.
    jump = np.array([0] * 24 * 19 + [1] * 24)
    roof = Roof(past(days([1] * 19 + [0.3])))
    accuracy = recent_accuracy(
        known(past(1 + 1.4 * jump), roof, past(0.2 + 0.07 * jump), outdoor_c=past(5 + 7 * jump)), MONDAY, UTC
    )
    assert (accuracy.load_kw, accuracy.buy, accuracy.outdoor_c) == pytest.approx((0.2, 0.01, 1))
    assert accuracy.solar_kw == pytest.approx({"roof": 0.7 * 2.5 / 7})


def test_an_error_that_cannot_be_measured_is_not_zero():
    accuracy = recent_accuracy(known(roof=Roof(NOTHING)), MONDAY, UTC)
    assert (accuracy.load_kw, accuracy.buy, accuracy.outdoor_c, accuracy.solar_kw) == (
        None,
        None,
        None,
        {"roof": None},
    )
