"""The parts of what a subscriber is sent. Times are seconds since the epoch."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...engine.savings.tally import Tally
from ...engine.timeline import DAY
from ...entry import HearthwattEntry, Runtime
from ...inputs.web import PRICE_AREAS
from ...insights.savings.journal import levels_of
from ...insights.studies import statuses_of
from ...problems import described
from ...settings import BoilerSettings
from ..announcements import device_id_of
from .series import past_part, plan_part

# How much of a date names each period, and how many of the latest are sent.
PERIODS = {"day": (10, 31), "month": (7, 24), "year": (4, 100)}


def _home(hass: HomeAssistant, entry: HearthwattEntry) -> dict[str, Any]:
    home, appliances = entry.runtime_data.coordinator.home, entry.runtime_data.coordinator.trackers.appliances
    return {
        "currency": home.prices.currency,
        "carbon": {"goal": home.carbon.goal, "price_per_kg": home.carbon.price_per_kg}
        if home.carbon.has_source
        else None,
        "sharing": {"group": home.sharing.group, "fee_per_kwh": home.sharing.fee_per_kwh},
        "spot_areas": PRICE_AREAS["energy_charts"] if home.prices.currency == "EUR" else [],
        "measures_heat": any(
            isinstance(each, BoilerSettings) and (each.fuel_meters or each.heat_meters)
            for each in home.sources.values()
        ),
        "devices": [
            {
                "id": key,
                "name": name,
                "kind": entry.subentries[key].subentry_type,
                "device_id": device_id_of(hass, entry, key),
                "can_be_driven": key in home.driven and home.driven[key].binding is not None,
                "run_seconds": appliances[key].shape.seconds if key in appliances else None,
                "highest_percent": home.cars[key].highest_percent if key in home.cars else None,
            }
            for key, name in home.names.items()
            if key in entry.subentries and key not in home.inverters
        ],
    }


def _asked(runtime: Runtime, key: str, now: float) -> dict[str, Any]:
    """What the user has asked of a device."""
    trackers, asked = runtime.coordinator.trackers, dict[str, Any]()
    if (override := trackers.ledger.records.overrides.get(key)) and override.kind_at(now):
        asked["override"] = {"kind": override.kind, "until": override.until}
    if (car := trackers.cars.get(key)) and (target := next(iter(car.targets(now, 7 * DAY)), None)):
        asked["target"] = {
            "time": target.time,
            "percent": 100 * target.soc,
            "one_off": target.time == car.record.target_time,
        }
    if (appliance := trackers.appliances.get(key)) and (job := appliance.job(now)):
        asked["run"] = {"finish_by": job.finish_by, "started": job.started}
    return asked


def _live(hass: HomeAssistant, entry: HearthwattEntry) -> dict[str, Any]:
    runtime, now = entry.runtime_data, dt_util.utcnow().timestamp()
    coordinator, live = runtime.coordinator, runtime.site.live
    levels, power_kw = levels_of(coordinator, live) if live else {}, dict(live.steered_kw) if live else {}
    power_kw |= {key: each and -each for key, each in live.solar_kw.items()} if live else {}
    return {
        "time": now,
        "status": coordinator.status,
        "problems": [described(each) for each in coordinator.data.problems],
        "guard": runtime.site.state,
        "grid_kw": live and live.grid_kw,
        "credits": list(filter(None, (coordinator.prices.credit, coordinator.carbon.credit))),
        "devices": {
            key: {
                "handed_over": control.enabled,
                "status": control.status,
                "cause": control.cause,
                "power_kw": power_kw.get(key),
                "level": levels.get(key),
                **_asked(runtime, key, now),
            }
            for key, control in runtime.site.controls.items()
            if key in coordinator.home.driven
        },
    }


def _by_period(days: Mapping[str, Tally]) -> dict[str, dict[str, dict[str, float]]]:
    periods = {}
    for period, (length, count) in PERIODS.items():
        sums: defaultdict[str, Tally] = defaultdict(Tally)
        for day in sorted(days, reverse=True):
            if len(sums) == count and day[:length] not in sums:
                break
            sums[day[:length]] += days[day]
        periods[period] = {name: asdict(each) for name, each in sums.items()}
    return periods


def _savings(hass: HomeAssistant, entry: HearthwattEntry) -> dict[str, Any]:
    savings = entry.runtime_data.savings
    return {
        "today": dt_util.now().date().isoformat(),
        "measured": _by_period(savings.days),
        "watched": _by_period(savings.book.records.watched_days),
        "rehearsing": savings.rehearsing,
    }


PARTS: dict[str, Callable[[HomeAssistant, HearthwattEntry], Any]] = {
    "home": _home,
    "plan": plan_part,
    "past": past_part,
    "live": _live,
    "savings": _savings,
    "studies": statuses_of,
}
