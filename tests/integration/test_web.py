"""Prices and carbon from web services, against a server on loopback."""

import asyncio
import json
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest
from aiohttp import web

from custom_components.hearthwatt.inputs.web import (
    CARBON_AREAS,
    PRICE_AREAS,
    WebFeed,
    async_remove_cache,
    carbon_service,
    octopus,
    price_service,
)
from custom_components.hearthwatt.inputs.web import feed as feed_module
from custom_components.hearthwatt.inputs.web.client import MAX_BYTES
from tests.integration.samples import assert_matches, sample
from tests.integration.web_server import parsed, web_server  # noqa: F401

CHARTS, AWATTAR = price_service("energy_charts", "DE-LU"), price_service("awattar", "AT")
AGILE, SWEDEN = price_service("octopus", "C", "AGILE-24-10-01"), price_service("nordic", "SE3")
GERMANY, BRITAIN = carbon_service("energy_charts", "de"), carbon_service("neso", "national")
SOUTH, FINLAND = carbon_service("neso", "12"), price_service("nordic", "FI")
EVERY_SHAPE = [CHARTS, AWATTAR, AGILE, SWEDEN, GERMANY, BRITAIN]
KEY = "hearthwatt.home.prices"
MINUTE, DAY = timedelta(minutes=1), timedelta(days=1)


def at(clock, day="2026-11-10"):
    """A time on the auction's clock in winter."""
    return datetime.fromisoformat(f"{day}T{clock}+01:00")


MORNING, TONIGHT, TOMORROW_NIGHT = at("09:02"), at("00:00") + DAY, at("00:00") + 2 * DAY


def named(value):
    return getattr(value, "key", None)


@pytest.fixture(autouse=True)
def server(web_server):  # noqa: F811
    return web_server


@pytest.fixture
def read(server):
    """Read a feed, with the server at the same moment."""

    async def read(feed, now=MORNING):
        server.now = now
        return await feed.async_read(now)

    return read


@pytest.fixture
def run(server, read):
    """Read a feed every five minutes, and give the times on the clock at which it sent a request."""

    async def run(feed, start, hours):
        before = len(server.requests)
        for step in range(hours * 12):
            await read(feed, start + step * 5 * MINUTE)
        return [f"{when:%H:%M}" for when, _ in server.requests[before:]]

    return run


def restart(hass):
    del hass.data[feed_module.SHARED], hass.data[feed_module.GATES]


@pytest.mark.parametrize(
    ("name", "service"),
    [
        ("energy_charts_price", CHARTS),
        ("energy_charts_co2eq", GERMANY),
        ("awattar", AWATTAR),
        ("octopus_api_newest_first", AGILE),
        ("elprisetjustnu_dst", SWEDEN),
        ("uk_carbon_national", BRITAIN),
        ("uk_carbon_regional", SOUTH),
    ],
    ids=named,
)
async def test_a_sample_is_read(hass, server, read, name, service):
    given, feed = sample(name), WebFeed(hass, service, None)
    server.answer(given["response"])
    assert_matches(await read(feed, datetime.fromisoformat(given["expected"][0]["start"])), given)
    assert (feed.error, f"{service.currency or 'kg'}/kWh") == (None, given["expected_unit"])


async def test_a_region_may_come_in_a_list(hass, server, read):
    given = sample("uk_carbon_regional")
    server.answer({"data": [given["response"]["data"]]})
    assert_matches(await read(WebFeed(hass, SOUTH, None), at("00:00", "2026-07-15")), given)


@pytest.mark.parametrize("order", [1, -1])
def test_a_rate_with_no_end_is_cut_to_the_period_and_is_that_for_direct_debit(order):
    given = sample("octopus_api_open_ended")
    older = {"value_inc_vat": 99, "valid_from": None, "valid_to": "2026-06-30T23:00:00Z"}
    reply = {"results": [*given["response"]["results"], older][::order]}
    page = octopus.read_prices(reply, parsed("2026-07-14T23:00Z"), parsed("2026-07-15T01:00Z"))
    assert_matches(page.series, given)


async def test_a_rate_with_no_end_is_checked_once_a_day(hass, server, run):
    server.answer(sample("octopus_api_open_ended")["response"])
    assert await run(WebFeed(hass, AGILE, None), MORNING, 48) == ["09:02", "09:02"]


async def test_an_end_on_the_wrong_side_of_a_clock_change_leaves_no_gap(hass, server, read):
    given = sample("elprisetjustnu_dst")
    given["response"][1]["time_end"] = "2026-10-25T02:45:00+01:00"
    given["response"][3]["time_end"] = "2026-10-25T02:15:00+02:00"
    server.answer(given["response"])
    assert_matches(await read(WebFeed(hass, SWEDEN, None), at("01:15", "2026-10-25")), given)


async def test_not_found_is_a_failure_only_when_today_is_unknown_too(hass, server, read):
    known, unknown = WebFeed(hass, CHARTS, None), WebFeed(hass, price_service("energy_charts", "NL"), None)
    await read(known)
    given = sample("energy_charts_unpublished")
    server.answer(given["response"], given["status"])
    assert (await read(known, at("13:02"))).ends[-1] == TONIGHT.timestamp()
    assert_matches(await read(unknown, at("13:02")), given)
    assert (len(server.requests), known.error) == (3, None)
    assert unknown.error == "nothing is published for the present"


@pytest.mark.parametrize(
    ("service", "path"),
    [
        (CHARTS, "/energy_charts/price?bzn=DE-LU&start=2026-11-08&end=2026-11-12"),
        (GERMANY, "/energy_charts/co2eq?country=de"),
        (AWATTAR, "/awattar_at/v1/marketdata?start=1794092400000&end=1794438000000"),
        (
            price_service("octopus", "C", " agile-24-10-01 "),
            "/octopus/v1/products/AGILE-24-10-01/electricity-tariffs/E-1R-AGILE-24-10-01-C/standard-unit-rates/"
            "?period_from=2026-11-07T23:00:00Z&period_to=2026-11-13T23:00:00Z&page_size=1500",
        ),
        (price_service("nordic", "NO1"), "/nordic_no/api/v1/prices/2026/11-10_NO1.json"),
        (price_service("nordic", "DK2"), "/nordic_dk/api/v1/prices/2026/11-10_DK2.json"),
        (FINLAND, "/nordic_fi/api/v1/prices/2026/11-10.json"),
        (BRITAIN, "/neso/intensity/2026-11-10T08:01Z/fw48h"),
        (SOUTH, "/neso/regional/intensity/2026-11-10T08:01Z/fw48h/regionid/12"),
    ],
    ids=lambda value: named(value) or "",
)
async def test_a_service_is_asked_in_its_own_way_and_gives_the_past_too(hass, server, read, service, path):
    feed = WebFeed(hass, service, None)
    series = await read(feed)
    assert (server.requests[0][1], feed.error) == (path, None)
    since = at("00:00") if service is GERMANY else MORNING - 2 * DAY
    moments = np.arange(since.timestamp(), at("23:00").timestamp(), 900)
    assert series.at(moments) == pytest.approx((server.price if service.currency else server.carbon)(moments))


def test_every_area_has_a_service_of_its_own():
    services = [price_service(key, area, "GO") for key, areas in PRICE_AREAS.items() for area in areas]
    services += [carbon_service(key, area) for key, areas in CARBON_AREAS.items() for area in areas]
    assert len({each.key for each in services}) == len(services)
    assert all(each.name and each.credit for each in services)


@pytest.mark.parametrize(
    "choice",
    [
        ("elsewhere", "NL"),
        ("energy_charts", "NL&end=2000"),
        ("awattar", "NL"),
        ("nordic", ""),
        ("octopus", "I", "GO"),
        *(("octopus", "C", product) for product in ("", "..", "A/B", "A?b", "A B", "A\nB", "ß", "A" * 65)),
    ],
)
def test_an_unknown_area_or_a_strange_product_is_refused(choice):
    with pytest.raises(ValueError, match=r"has no area|Not a product"):
        price_service(*choice)
    with pytest.raises(ValueError, match="has no area"):
        carbon_service(*choice[:2])


async def test_the_credit_follows_the_licence_in_the_reply(hass, server, read):
    feed = WebFeed(hass, CHARTS, KEY)
    assert "SMARD.de" in feed.credit
    server.answer(sample("energy_charts_price")["response"] | {"license_info": "Private use\nonly"})
    await read(feed, at("00:00"))
    restart(hass)
    await read(feed := WebFeed(hass, CHARTS, KEY), at("00:05"))
    assert (feed.credit, len(server.requests)) == ("Energy-Charts.info, Private use only", 1)


@pytest.mark.parametrize(
    ("service", "times"),
    [
        (CHARTS, ["00:02", "13:02"]),
        (AWATTAR, ["00:02", "13:02"]),
        (AGILE, ["00:02", "17:02"]),
        (SWEDEN, ["00:02"] * 3 + ["13:02"]),
        (FINLAND, ["00:02"] * 3 + ["13:02"]),
    ],
    ids=named,
)
async def test_prices_that_come_on_time_take_one_request_a_day(hass, run, read, service, times):
    feed = WebFeed(hass, service, KEY)
    assert await run(feed, at("00:02"), 48) == [*times, times[-1]]
    series = await read(feed, TOMORROW_NIGHT)
    assert series.starts[0] == at("00:00").timestamp()
    assert series.ends[-1] >= (TOMORROW_NIGHT + DAY).timestamp() - 3600


@pytest.mark.parametrize(("day", "hours"), [("2026-03-28", 23), ("2026-10-24", 25)])
async def test_a_day_with_a_clock_change_counts_as_whole(hass, run, read, day, hours):
    feed = WebFeed(hass, SWEDEN, None)
    assert await run(feed, at("14:00", day), 20) == ["14:00"] * 4
    series = await read(feed, at("14:00", day))
    assert len(series.between(at("23:30", day).timestamp() + (hours == 23) * 3600, np.inf)) == hours * 4 - 2


@pytest.mark.parametrize(("service", "count"), [(GERMANY, 24), (BRITAIN, 25)], ids=named)
async def test_carbon_is_fetched_each_hour(hass, run, service, count):
    assert len(await run(WebFeed(hass, service, None), MORNING, 24)) == count


@pytest.mark.parametrize("service", [CHARTS, AWATTAR, SWEDEN], ids=named)
async def test_late_prices_are_polled_for_ever_less_often_and_are_no_failure(
    hass, server, run, read, service
):
    feed, server.late = WebFeed(hass, service, None), timedelta(hours=5)
    await read(feed)
    quarters = [f"{hour}:{minute:02}" for hour in (13, 14, 15) for minute in (2, 17, 32, 47)]
    assert (await run(feed, at("12:02"), 5), feed.error) == ([*quarters, "16:47"], None)
    assert await run(feed, at("17:02"), 6) == ["17:47", "18:47"]
    assert (await read(feed, at("23:02"))).ends[-1] == TOMORROW_NIGHT.timestamp()


async def test_a_gap_stays_unknown_and_is_asked_for_again(hass, server, read):
    feed, gap = WebFeed(hass, CHARTS, None), np.array([at("18:00").timestamp()])
    starts = list(range(int(at("00:00").timestamp()), int(TONIGHT.timestamp()), 3600))
    server.answer({"unix_seconds": starts, "price": [50] * 18 + [None] + [50] * 5, "unit": "EUR/MWh"})
    assert np.isnan((await read(feed)).at(gap))
    server.fault = None
    assert (await read(feed, at("10:02"))).at(gap) == pytest.approx([0.27])


async def test_failures_double_the_wait_up_to_an_hour_and_the_prices_are_kept(hass, server, run, read):
    feed = WebFeed(hass, CHARTS, None)
    await read(feed)
    server.answer("Bad gateway", 502)
    times = await run(feed, at("13:00"), 4)
    assert [(at(b) - at(a)) / MINUTE for a, b in pairwise(times)] == [5, 5, 5, 10, 20, 35, 60, 60]
    assert (await read(feed, at("17:00"))).ends[-1] == TONIGHT.timestamp()
    assert feed.error == "the service answered with error 502"
    server.fault = None
    assert (await run(feed, at("17:00"), 2), feed.error) == (["17:20"], None)


@pytest.mark.parametrize(
    ("status", "header", "minutes"),
    [
        (429, "1800", 30),
        (503, "1800", 30),
        (429, "Tue, 10 Nov 2026 10:02:00 GMT", 120),
        (429, "soon", 10),
        (429, "9" * 400, 24 * 60),
    ],
    ids=lambda value: str(value)[:8],
)
async def test_retry_after_holds_for_every_area_and_across_a_restart(
    hass, server, read, status, header, minutes
):
    server.answer("Slow down", status, Retry_After=header)
    await read(WebFeed(hass, CHARTS, KEY))
    server.fault = None
    restart(hass)
    feeds = [WebFeed(hass, CHARTS, KEY), WebFeed(hass, price_service("energy_charts", "NL"), None)]
    for feed in feeds:
        assert not len(await read(feed, MORNING + (minutes - 1) * MINUTE))
        assert feed.error
    assert len(server.requests) == 1
    for feed in feeds:
        assert len(await read(feed, MORNING + minutes * MINUTE))
        assert feed.error is None


async def test_trials_of_several_zones_keep_to_two_requests_a_minute(hass, server, read):
    feeds = [WebFeed(hass, price_service("energy_charts", zone), None) for zone in ("NL", "BE", "FR")]
    assert [len(await read(feed)) > 0 for feed in feeds] == [True, True, False]
    assert (len(server.requests), feeds[2].error) == (2, "too many requests")
    assert len(await read(WebFeed(hass, GERMANY, None)))
    assert len(await read(feeds[2], MORNING + 1.1 * MINUTE))


async def test_a_trial_a_second_home_and_a_reload_share_one_request(hass, server, read, hass_storage):
    first = await asyncio.gather(*(read(WebFeed(hass, CHARTS, None)) for _ in range(3)))
    assert not hass_storage.keys() & {KEY, None}
    later = [await read(WebFeed(hass, CHARTS, key)) for key in (KEY, "hearthwatt.other.prices", KEY)]
    restart(hass)
    later.append(await read(WebFeed(hass, CHARTS, KEY)))
    assert ({len(each) for each in first + later}, len(server.requests)) == ({252}, 1)


async def test_a_slow_reply_is_given_up(hass, server, read, monkeypatch):
    feed, server.stalled = WebFeed(hass, CHARTS, None), True
    monkeypatch.setattr(feed_module, "TIMEOUT_SECONDS", 0.05)
    assert (len(await read(feed)), feed.error) == (0, "no answer in time")


async def test_a_dropped_connection_is_a_failure(hass, server, read):
    feed, server.fault = WebFeed(hass, CHARTS, None), lambda request: request.transport.abort()
    assert (len(await read(feed)), feed.error) == (0, "the connection failed")


@pytest.mark.parametrize("service", EVERY_SHAPE, ids=named)
async def test_a_malformed_reply_is_a_failure_and_never_a_value(hass, server, read, service):
    feed, odd = WebFeed(hass, service, None), [None, "x", {"from": 1}]
    keys = ("data", "results", "unix_seconds", "price", "co2eq")
    bodies = ["", "<html>", "null", '{"data": [', "[" * 5000, {}, odd, dict.fromkeys(keys, odd)]
    for hours, body in enumerate(bodies):
        server.answer(body)
        assert not len(await read(feed, MORNING + hours * 60 * MINUTE))
        assert (feed.error, len(server.requests)) == ("the reply could not be read", hours + 1)


@pytest.mark.parametrize(
    ("service", "body"),
    [
        (CHARTS, {"unix_seconds": None, "price": None}),
        (CHARTS, {"unix_seconds": [MORNING.timestamp()], "price": [None], "unit": "EUR/MWh"}),
        (GERMANY, {"unix_seconds": [], "co2eq": [], "co2eq_forecast": None}),
        (AWATTAR, {"data": []}),
        (AGILE, {"next": None, "results": []}),
        (SWEDEN, []),
        (SOUTH, {"data": None}),
    ],
    ids=named,
)
async def test_an_empty_reply_gives_no_values(hass, server, read, service, body):
    feed = WebFeed(hass, service, None)
    server.answer(body)
    assert (len(await read(feed)), feed.error) == (0, "nothing is published for the present")


@pytest.mark.parametrize("change", [{"unit": "ct/kWh"}, {"price": [1, 2]}])
async def test_prices_in_another_unit_or_out_of_step_are_refused(hass, server, read, change):
    feed = WebFeed(hass, CHARTS, None)
    server.answer(sample("energy_charts_price")["response"] | change)
    assert (len(await read(feed, at("00:00"))), feed.error) == (0, "the reply could not be read")


async def test_a_huge_reply_is_refused(hass, server, read):
    feed = WebFeed(hass, CHARTS, None)
    server.answer(json.dumps(sample("energy_charts_price")["response"]) + " " * MAX_BYTES)
    assert (len(await read(feed)), feed.error) == (0, "the reply was too large")


async def test_an_unknown_product_is_named_as_the_cause(hass, server, read):
    feed = WebFeed(hass, AGILE, None)
    server.answer({"detail": "Not found."}, 404)
    assert (len(await read(feed)), feed.error) == (0, "no such product in this region")


async def test_pages_are_followed_and_one_that_fails_is_made_good(hass, server, read):
    feed, server.page_size = WebFeed(hass, AGILE, None), 50
    server.fault = lambda request: web.Response(status=500) if request.query.get("page") == "2" else None
    assert (len(await read(feed)), feed.error) == (50, "the service answered with error 500")
    server.fault = None
    series = await read(feed, MORNING + 5 * MINUTE)
    assert (len(series), feed.error, len(server.requests)) == (2 * (48 + 15), None, 2 + 3)
    assert series.values == pytest.approx(server.price(series.starts))


async def test_pages_with_no_end_are_not_followed_for_ever(hass, server, read):
    feed = WebFeed(hass, AGILE, None)
    server.answer({"next": f"{server.url}/octopus/again", "results": []})
    await read(feed)
    assert (len(server.requests), feed.error) == (5, "the reply had too many pages")


async def test_neither_a_page_nor_a_redirect_leads_to_another_host(hass, server, read):
    # The same server by another name, so that it would see a request which should not be sent.
    feed, elsewhere = WebFeed(hass, AGILE, None), server.url.replace("127.0.0.1", "localhost")
    server.answer({"next": f"{elsewhere}/octopus", "results": []})
    await read(feed)
    assert (len(server.requests), feed.error) == (1, "the reply led to another site")
    server.answer("", 302, Location=f"{elsewhere}/octopus")
    await read(feed, MORNING + 5 * MINUTE)
    assert (len(server.requests), feed.error) == (2, "the service answered with error 302")


@pytest.mark.parametrize("service", EVERY_SHAPE, ids=named)
async def test_a_restart_needs_no_request_until_the_cache_is_removed(
    hass, server, read, hass_storage, service
):
    before, sent = await read(WebFeed(hass, service, KEY)), len(server.requests)
    restart(hass)
    after = await read(WebFeed(hass, service, KEY))
    assert len(server.requests) == sent
    assert np.array_equal(*([each.starts, each.ends, each.values] for each in (before, after)))
    await async_remove_cache(hass, KEY)
    assert KEY not in hass_storage


async def test_the_back_off_survives_a_restart(hass, server, run):
    server.answer("", 500)
    assert (await run(WebFeed(hass, CHARTS, KEY), at("09:00"), 2))[-1] == "10:20"
    restart(hass)
    assert await run(WebFeed(hass, CHARTS, KEY), at("11:00"), 1) == ["11:20"]


async def test_a_trial_that_fails_first_after_a_restart_does_not_cost_the_cache(hass, server, read):
    await read(WebFeed(hass, CHARTS, KEY))
    restart(hass)
    server.answer("", 500)
    assert not len(await read(WebFeed(hass, CHARTS, None)))
    assert len(await read(WebFeed(hass, CHARTS, KEY))) == 252


@pytest.mark.parametrize(
    ("outer", "inner"),
    [
        ({}, {"service": "energy_charts/price/NL"}),
        ({}, {"service": AWATTAR.key}),
        ({}, {"rows": [[1, 2]]}),
        ({}, {"answered": None}),
        ({}, {"sent": ["x"]}),
        ({"data": ["x"]}, {}),
        ({"version": 0}, {}),
        ({"version": 2}, {}),
    ],
)
async def test_a_damaged_store_or_that_of_another_area_is_ignored(
    hass, server, read, hass_storage, outer, inner
):
    await read(WebFeed(hass, CHARTS, KEY))
    hass_storage[KEY]["data"] |= inner
    hass_storage[KEY] |= outer
    restart(hass)
    server.answer("", 500)
    assert (len(await read(WebFeed(hass, CHARTS, KEY))), len(server.requests)) == (0, 2)


@pytest.mark.parametrize("status", [None, 429])
async def test_a_clock_that_was_a_year_ahead_does_not_stop_the_feed(hass, server, read, status):
    feed = WebFeed(hass, GERMANY, KEY)
    if status:
        server.answer("", status)
    await read(feed, MORNING + 365 * DAY)
    server.fault = None
    assert (len(await read(feed)), feed.error) == (192, None)
