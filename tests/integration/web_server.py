"""A server on loopback that stands in for every web service. Import `web_server` to use the fixture."""

import asyncio
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer
from homeassistant.util import dt as dt_util

from custom_components.hearthwatt.inputs.web.hosts import BASE_URLS

BERLIN, HELSINKI = ZoneInfo("Europe/Berlin"), ZoneInfo("Europe/Helsinki")
CURRENCIES = {"dk": "DKK", "fi": "EUR", "no": "NOK", "se": "SEK"}


def midnight(day, zone=BERLIN):
    return int(datetime.combine(day, time(), zone).timestamp())


def written(seconds, form="%Y-%m-%dT%H:%M:%SZ"):
    return datetime.fromtimestamp(seconds, UTC).strftime(form)


def parsed(stamp):
    return int(datetime.fromisoformat(stamp).timestamp())


class WebServer:
    """Answers in each service's shape, with what is published at `now`, unless told to misbehave."""

    def __init__(self):
        self.url = None
        self.now = None
        """Home Assistant's clock, if not set."""
        self.late = timedelta()
        """How long after the usual hour tomorrow's prices appear."""
        self.page_size = 1500
        self.requests = []
        """The time and the path with its query. A path begins with the key of the host it stands for."""
        self.fault = None
        """Takes a request and gives a response, or None for the usual one."""
        self.stalled = False
        self.closing = asyncio.Event()

    @staticmethod
    def price(seconds):
        """Per kWh: 0.10 at midnight UTC, and a cent more each hour."""
        return 0.10 + seconds // 3600 % 24 / 100

    @staticmethod
    def carbon(seconds):
        """In kg/kWh: 0.400 at midnight UTC, and ten grams less each hour."""
        return 0.400 - seconds // 3600 % 24 / 100

    def answer(self, body="", status=200, **headers):
        """Give this to every request from now on. A text is sent as it is, and anything else as JSON."""
        headers = {key.replace("_", "-"): value for key, value in headers.items()}
        if isinstance(body, str):
            self.fault = lambda request: web.Response(text=body, status=status, headers=headers)
        else:
            self.fault = lambda request: web.json_response(body, status=status, headers=headers)

    async def handle(self, request):
        now = self.now or dt_util.utcnow()
        self.requests.append((now, request.path_qs))
        if self.stalled:
            response = web.StreamResponse()
            await response.prepare(request)
            await response.write(b"{")
            await self.closing.wait()
            return response
        if self.fault and (response := self.fault(request)) is not None:
            return response
        service, _, country = request.path.split("/")[1].partition("_")
        shapes = {
            "energy": self._co2eq if request.path.endswith("co2eq") else self._energy_charts,
            "awattar": self._awattar,
            "octopus": self._octopus,
            "nordic": lambda request, now: self._nordic(request, now, country),
            "neso": self._neso,
        }
        reply = shapes[service](request, now)
        return web.json_response(reply) if reply else web.Response(status=404, text="no content available")

    def _published(self, now, start, end, step, hour=13):
        local = (now - self.late).astimezone(BERLIN)
        last = midnight(local.date() + timedelta(days=2 if local.hour >= hour else 1))
        return range(start, min(end, last), step)

    def _energy_charts(self, request, now):
        first, last = (date.fromisoformat(request.query[key]) for key in ("start", "end"))
        starts = self._published(now, midnight(first), midnight(last + timedelta(days=1)), 900)
        prices = [self.price(each) * 1000 for each in starts]
        return prices and {"unix_seconds": list(starts), "price": prices, "unit": "EUR / MWh"}

    def _co2eq(self, request, now):
        today = midnight(now.astimezone(BERLIN).date())
        starts = range(today, today + 2 * 86400, 900)
        grams = [(each < now.timestamp() - 3600, self.carbon(each) * 1000) for each in starts]
        return {
            "unix_seconds": list(starts),
            "co2eq": [value if measured else None for measured, value in grams],
            "co2eq_forecast": [None if measured else value for measured, value in grams],
        }

    def _awattar(self, request, now):
        start, end = (int(request.query[key]) // 1000 for key in ("start", "end"))
        rows = [
            {
                "start_timestamp": each * 1000,
                "end_timestamp": (each + 3600) * 1000,
                "marketprice": self.price(each) * 1000,
                "unit": "Eur/MWh",
            }
            for each in self._published(now, start, end, 3600)
        ]
        return {"object": "list", "data": rows}

    def _octopus(self, request, now):
        start, end = (parsed(request.query[key]) for key in ("period_from", "period_to"))
        starts, page = (
            self._published(now, start, end, 1800, hour=17)[::-1],
            int(request.query.get("page", 1)),
        )
        rows = [
            {
                "value_exc_vat": self.price(each) * 100 / 1.05,
                "value_inc_vat": self.price(each) * 100,
                "valid_from": written(each),
                "valid_to": written(each + 1800),
                "payment_method": None,
            }
            for each in starts[(page - 1) * self.page_size : page * self.page_size]
        ]
        more = page * self.page_size < len(starts)
        return {"next": str(request.url.update_query(page=page + 1)) if more else None, "results": rows}

    def _nordic(self, request, now, country):
        zone, (year, name) = HELSINKI if country == "fi" else BERLIN, request.path.split("/")[-2:]
        day = date.fromisoformat(f"{year}-{name[:5]}")
        start, end = midnight(day, zone), midnight(day + timedelta(days=1), zone)
        starts = self._published(now, start, end, 900)
        return len(starts) * 900 == end - start and [
            {
                f"{CURRENCIES[country]}_per_kWh": self.price(each),
                "time_start": datetime.fromtimestamp(each, zone).isoformat(),
                "time_end": datetime.fromtimestamp(each + 900, zone).isoformat(),
            }
            for each in starts
        ]

    def _neso(self, request, now):
        start = parsed(request.path.split("/intensity/")[1].split("/")[0]) // 1800 * 1800
        rows = [
            {
                "from": written(each, "%Y-%m-%dT%H:%MZ"),
                "to": written(each + 1800, "%Y-%m-%dT%H:%MZ"),
                "intensity": {"forecast": self.carbon(each) * 1000},
            }
            for each in range(start, start + 2 * 86400, 1800)
        ]
        return {"data": {"data": rows} if "regional" in request.path else rows}


@pytest.fixture
async def web_server(socket_enabled, monkeypatch):
    """While this is in use, every base URL leads to it."""
    stand_in = WebServer()
    async with RawTestServer(stand_in.handle, host="127.0.0.1") as server:
        stand_in.url = f"http://127.0.0.1:{server.port}"
        for host in BASE_URLS:
            monkeypatch.setitem(BASE_URLS, host, f"{stand_in.url}/{host}")
        yield stand_in
        stand_in.closing.set()
