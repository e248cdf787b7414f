"""Follows the heating, and writes its part of each case."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import asdict

from homeassistant.core import callback
from homeassistant.util import dt as dt_util

from ...engine.forecast import Forecasts
from ...engine.forecast.building import building_state
from ...engine.forecast.room_heat import COOLING_DAY_C
from ...engine.series import Series
from ...engine.timeline import DAY, HOUR, Floats, Timeline
from ...inputs.live import Live
from ...inputs.stamps import stamp
from ...problems import ProblemError
from ...runtime.case import Document
from ...settings import BoilerSettings, ChpSettings, Home
from ...storage.records import Ledger, SourceRecord
from .hygiene import HygieneTracker
from .learning import Learnt
from .models import connected, describe_heating, estimate_of
from .thermometer import SinkTracker

# Above the controls and the circulation pump, and below any compressor.
RUNNING_KW = 0.15
# A tank's own thermostat lets it swing by about this much either way.
THERMOSTAT_K = 2
# Heating that works has made up for an open window or a bath by then.
SHORT_SECONDS = 4 * HOUR


class HeatTracker:
    """That of one home. Devices go by their subentry ids."""

    def __init__(self, home: Home, ledger: Ledger) -> None:
        self._home, self._ledger = home, ledger
        self.sources = {key: ledger.records.sources.setdefault(key, SourceRecord()) for key in home.sources}
        self.sinks = {key: SinkTracker(key, each, ledger) for key, each in home.sinks.items()}
        self.hygiene = {key: HygieneTracker(key, each, ledger) for key, each in home.tanks.items()}
        self.learnt: Learnt | None = None
        self._states: dict[str, object] = {}

    @callback
    def update(self, live: Live) -> None:
        """Take in a reading."""
        now = live.time.timestamp()
        for key, power_kw in live.source_kw.items():
            record = self.sources[key]
            if power_kw is not None and (on := self._direction(key) * power_kw > RUNNING_KW) != record.on:
                record.on, record.since = on, None if record.on is None else now
                self._ledger.note()
        for key, sink in self.sinks.items():
            sink.update(now, live.warmth[key])
        for key, hygiene in self.hygiene.items():
            hygiene.update(now, live.warmth[key].temperature_c)
        self._states = {
            key: (each.temperature_c is None, each.is_off, each.cooling) for key, each in live.warmth.items()
        }

    def _direction(self, key: str) -> int:
        return -1 if isinstance(self._home.sources[key], ChpSettings) else 1

    def signature(self, now: float) -> object:
        """What a plan must have known in order to hold."""
        soon = [
            ((each.next_by or 2 * now) < now + DAY / 2, each.is_running) for each in self.hygiene.values()
        ]
        return dict(self._states), soon

    def problems(self, live: Live, *, knows_weather: bool) -> Iterator[ProblemError]:
        """What keeps a device out of the plan for good, and heat that does not come about."""
        home = self._home
        linked = connected(describe_heating(home, dict.fromkeys(home.sinks, 20.0)))
        for key in home.heat.keys() - linked.keys():
            yield ProblemError("heat_unconnected", name=home.names[key])
        if not knows_weather and any(map(_needs_weather, linked.values())):
            yield ProblemError("weather_missing")
        now = live.time.timestamp()
        for key in home.tanks.keys() & linked.keys():
            if (due := self.hygiene[key].due) and now > due + DAY and not live.warmth[key].is_off:
                yield ProblemError("hygiene_overdue", name=home.names[key])
        for key, sink in self.sinks.items():
            if sink.short_seconds >= SHORT_SECONDS:
                yield ProblemError("comfort_missed", name=home.names[key])

    def write(
        self, live: Live, clouds: Series, unsteered: Collection[str], timeline: Timeline, forecasts: Forecasts
    ) -> tuple[dict[str, Document], Floats | None]:
        """What can be planned now, and the sun. `unsteered` sinks are taken to follow their thermostats."""
        if self.learnt is None:
            return {}, None
        day = timeline.hours_between(timeline.edges[0], timeline.edges[0] + DAY)
        coming_day_c = None if forecasts.outdoor_c is None else float(forecasts.outdoor_c[0] @ day / 24)
        solar_kw = {key: rows[0] for key, rows in forecasts.solar_kw.items()}
        documents = self._documents(self.learnt, live, coming_day_c, unsteered)
        return documents, self.learnt.sunshine.on(timeline, solar_kw, clouds)

    def _documents(
        self, learnt: Learnt, live: Live, coming_day_c: float | None, unsteered: Collection[str]
    ) -> dict[str, Document]:
        home = self._home
        temperatures = {
            key: each.temperature_c
            for key, each in live.warmth.items()
            if each.temperature_c is not None and not each.is_off
        }
        cooled = [key for key in home.buildings if self._is_cooled(key, live, coming_day_c)]
        documents = describe_heating(home, temperatures, cooled)
        for key, document in documents.items():
            if key in home.sinks:
                document |= self._present_sink(learnt, key, temperatures[key])
                document |= _pinned(document, self._held_c(key, live)) if key in unsteered else {}
            elif key in home.sources and not isinstance(home.sources[key], BoilerSettings):
                record = self.sources[key]
                document |= {"running": record.on, "since": record.since and stamp(record.since)}
                if self._direction(key) < 0 and (power_kw := live.source_kw[key]) is not None:
                    document["power_kw"] = max(-power_kw, 0)
        known = coming_day_c is not None
        return connected({key: each for key, each in documents.items() if known or not _needs_weather(each)})

    def _held_c(self, key: str, live: Live) -> float | None:
        set_c = live.warmth[key].set_c
        return None if set_c is None else round(set_c - self.sinks[key].bias_k, 1)

    def _is_cooled(self, key: str, live: Live, coming_day_c: float | None) -> bool:
        if (told := live.warmth[key].cooling) is not None:
            return told
        return self._home.can_cool(key) and coming_day_c is not None and coming_day_c > COOLING_DAY_C

    def _present_sink(self, learnt: Learnt, key: str, temperature_c: float) -> Document:
        """What has been learnt of it, and what is due."""
        changes = {}
        if tank := self._home.tanks.get(key):
            if (due := self.hygiene[key].next_by) is not None:
                changes["hygiene"] = {"temperature_c": tank.hygiene_c, "due": stamp(due)}
            if key in learnt.draws_kwh:
                drawn = [round(each, 3) for each in learnt.draws_kwh[key]]
                return changes | {"draw_kwh_per_day": 0, "draw_kwh_by_hour": drawn}
            return changes
        if (record := learnt.records.get(key)) is None:
            return {}
        fit = learnt.fits.get(key)
        fabric = fit.fabric if fit else estimate_of(self._home.buildings[key])
        state = building_state(fabric, record, learnt.until, dt_util.get_default_time_zone(), temperature_c)
        extra_kw = [round(each, 3) for each in state["extra_kw_by_hour"]] if fit else None
        return asdict(fabric) | {"mass_c": round(state["mass_c"], 2), "extra_kw_by_hour": extra_kw}


def _needs_weather(document: Document) -> bool:
    by_air = document["kind"] == "heat_pump" and document["source_c"] is None
    return by_air or document["kind"] in ("building", "solar_thermal")


def _pinned(sink: Document, set_c: float | None) -> Document:
    """With no room to store heat in, so that its source's power is planned where it will be drawn."""
    held_c = min(max(sink["temperature_c"], sink["lowest_c"]), sink["highest_c"])
    if sink["kind"] == "tank":
        highest_c = min(held_c + THERMOSTAT_K, sink["highest_c"])
        return {"lowest_c": max(highest_c - 2 * THERMOSTAT_K, sink["lowest_c"]), "highest_c": highest_c}
    held_c = held_c if set_c is None else set_c
    return {"lowest_c": held_c, "highest_c": held_c, "schedule": []}
