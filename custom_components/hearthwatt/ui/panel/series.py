"""The chart's data: the plan, and the last hours. Devices go by their subentry ids, and unknown is null."""

from __future__ import annotations

from dataclasses import asdict
from math import isfinite
from typing import Any

import numpy as np
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...devices.base import Device
from ...engine.savings.twin import SLOT_SECONDS
from ...engine.series import Series
from ...engine.timeline import Floats, Timeline
from ...entry import HearthwattEntry
from ...insights.savings.journal import SHOWN_SECONDS
from ...runtime.planner import Planned

# Eight of ten scenarios lie between these.
SPREAD = (0.1, 0.9)


def _listed(values: Floats | None) -> list[float | None] | None:
    if values is None or not len(values):
        return None
    return [each if isfinite(each) else None for each in (values.round(4) + 0.0).tolist()]


def _spread(rows: Floats | None) -> list[list[float | None] | None] | None:
    return None if rows is None else [_listed(each) for each in np.quantile(rows, SPREAD, axis=0)]


def _device(planned: Planned, device: Device[Any]) -> dict[str, Any]:
    case = planned.case
    schedule = planned.plan.devices[device.key]
    band = device.comfort_band(case)
    return {
        "power_kw": _listed(schedule.power_kw),
        "spread_kw": _spread(case.scenarios.idle_kw.get(device.key) if case.scenarios else None),
        "heat_kw": _listed(schedule.heat_kw),
        "level": _listed(schedule.levels),
        "band_c": band and [_listed(limit_c) for limit_c in band],
        "stretches": [asdict(each) for each in planned.stretches.get(device.key, ())],
    }


def plan_part(hass: HomeAssistant, entry: HearthwattEntry) -> dict[str, Any] | None:
    """The plan that is being followed, if any."""
    planner = entry.runtime_data.planner
    if (planned := planner.data.planned) is None or planner.now() is None:
        return None
    case = planned.case
    plan = planned.named_plan
    return {
        "edges": _listed(plan.timeline.edges),
        "buy": _listed(case.grid.buy),
        "sell": _listed(case.grid.sell),
        "estimated": (planned.known.buy.published.known_share(case.timeline) < 1).tolist(),
        "co2": _listed(case.grid.co2),
        "load_kw": _listed(case.load_kw),
        "load_spread_kw": _spread(case.scenarios.load_kw if case.scenarios else None),
        "grid_kw": _listed(plan.grid_kw),
        "warnings": [{"name": each.device, "reason": asdict(each.reason)} for each in plan.warnings],
        "devices": {
            key: _device(planned, device)
            for key, device in planner.household.devices.items()
            if key in case.devices
        },
    }


def past_part(hass: HomeAssistant, entry: HearthwattEntry) -> dict[str, Any]:
    """What was measured, beside what the plan of the time had."""
    runtime = entry.runtime_data
    end = dt_util.utcnow().timestamp()
    timeline = Timeline.regular(end - SHOWN_SECONDS, end, SLOT_SECONDS)
    measured = runtime.savings.measured
    starts = timeline.edges[:-1]
    planned = runtime.planner.data.planned
    pages = runtime.savings.store.records
    glimpses, slots = ({each.start: each for each in rows} for rows in (pages.glimpses, pages.slots))

    def noted(table: str, key: str) -> list[float | None]:
        return [
            getattr(glimpses[each], table).get(key) if each in glimpses else None for each in starts.tolist()
        ]

    def prices(side: str) -> list[float | None] | None:
        published = getattr(planned.known, side).published.at(starts) if planned else starts * np.nan
        rows = zip(starts.tolist(), published.tolist(), strict=True)
        return _listed(
            np.array([getattr(slots[start], side) if start in slots else each for start, each in rows])
        )

    power_kw = {"grid": measured.grid_kw, "load": measured.load_kw, **measured.devices_kw} if measured else {}
    return {
        "edges": _listed(timeline.edges),
        "buy": prices("buy"),
        "sell": prices("sell"),
        "series": {
            key: {
                "power_kw": _listed(Series.on(measured.timeline, power_kw[key]).at(starts))
                if measured and key in power_kw
                else None,
                "planned_kw": noted("planned_kw", key),
                "level": noted("levels", key),
                "planned_level": noted("planned_levels", key),
            }
            for key in ("grid", "load", *runtime.home.names)
        },
    }
