"""The parts of what a subscriber is sent. Times are seconds since the epoch."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...devices.driven import DrivenDevice
from ...devices.plan_sensors import rounded_if_known
from ...engine.savings.tally import Tally
from ...entry import HearthwattEntry
from ...inputs.web import PRICE_AREAS
from ...insights.studies import statuses_of
from ...problems import described
from ...registries import device_id_of
from .series import past_part, plan_part

# How much of a date names each period, and how many of the latest are sent.
PERIODS = {"day": (10, 31), "month": (7, 24), "year": (4, 100)}


def _home(hass: HomeAssistant, entry: HearthwattEntry) -> dict[str, Any]:
    home = entry.runtime_data.home
    facts = {key: device.panel_facts() for key, device in entry.runtime_data.household.devices.items()}
    carbon = {"goal": home.carbon.goal, "price_per_kg": home.carbon.price_per_kg}
    return {
        "currency": home.prices.currency,
        "carbon": carbon if home.carbon.has_source else None,
        "sharing": {"group": home.sharing.group, "fee_per_kwh": home.sharing.fee_per_kwh},
        "spot_areas": PRICE_AREAS["energy_charts"] if home.prices.currency == "EUR" else [],
        "measures_heat": any(told.get("measures_heat") for told in facts.values()),
        "devices": [
            {
                "id": key,
                "name": name,
                "kind": home.devices[key].kind,
                "device_id": device_id_of(hass, entry, key),
                "can_be_driven": key in home.driven and home.driven[key].binding is not None,
                "run_seconds": facts[key].get("run_seconds"),
                "highest_percent": facts[key].get("highest_percent"),
            }
            for key, name in home.names.items()
            if key in facts and not facts[key].get("is_hidden")
        ],
    }


def _device(device: DrivenDevice[Any], now: float) -> dict[str, Any]:
    return {
        "handed_over": device.enabled,
        "status": device.status,
        "cause": device.decision.cause,
        "problems": [described(problem) for problem in device.problems],
        "power_kw": device.reading.power_kw,
        "level": rounded_if_known(device.level, 1),
        "manual": _manual(device),
        **device.panel_requests(now),
    }


def _manual(device: DrivenDevice[Any]) -> dict[str, Any] | None:
    request = device.manual
    return {"ends": device.manual_ends(request), "until": request.end} if request else None


def _live(hass: HomeAssistant, entry: HearthwattEntry) -> dict[str, Any]:
    runtime = entry.runtime_data
    now = dt_util.utcnow().timestamp()
    feeds = runtime.planner.feeds
    return {
        "time": now,
        "status": runtime.health.status,
        "problems": [described(problem) for problem in runtime.health.problems],
        "guard": runtime.loop.guard,
        "grid_kw": runtime.loop.live and runtime.loop.live.snapshot.grid_kw,
        "credits": list(filter(None, (feeds.prices.credit, feeds.carbon.credit))),
        "devices": {key: _device(device, now) for key, device in runtime.household.driven.items()},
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
        "watched": _by_period(savings.store.records.watched_days),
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
