"""Scenarios in the case file. Each has the shape of a case, and names only the series that differ."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..case import Case, Scenarios
from ..errors import InputError
from ..fields import NO_UNKNOWN_KEYS, Outdoors, PerStep
from ..kinds.solar.model import Generation, Solar
from ..timeline import Floats

# A tenth of a watt, and a hundredth of a cent.
DIGITS = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class _Prices:
    __pydantic_config__ = NO_UNKNOWN_KEYS

    buy: PerStep | None = None
    sell: PerStep | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class _Array:
    __pydantic_config__ = NO_UNKNOWN_KEYS

    power_kw: Generation


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    """One entry of `scenarios`."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    load_kw: PerStep | None = None
    outdoor_c: Outdoors | None = None
    grid: _Prices = field(default_factory=_Prices)
    devices: dict[str, _Array] = field(default_factory=dict)


def stack_scenarios(scenarios: Sequence[Scenario], case: Case) -> Scenarios | None:
    """Fill in what each leaves out from the case."""
    if not scenarios:
        return None
    arrays = {name: device for name, device in case.devices.items() if isinstance(device, Solar)}
    for place, scenario in enumerate(scenarios):
        if unknown := sorted(scenario.devices.keys() - arrays.keys()):
            raise InputError(f"scenarios.{place}.devices: there is no solar array named {unknown[0]!r}")
        if scenario.outdoor_c is not None and case.outdoor_c is None:
            raise InputError(f"scenarios.{place}.outdoor_c: the case itself has no outdoor_c")

    def stack(rows: Iterable[Floats | None], forecast: Floats) -> Floats:
        return np.array([forecast if row is None else row for row in rows])

    outdoor_c = case.outdoor_c
    return Scenarios(
        load_kw=stack((each.load_kw for each in scenarios), case.load_kw),
        buy=stack((each.grid.buy for each in scenarios), case.grid.buy),
        sell=stack((each.grid.sell for each in scenarios), case.grid.sell),
        idle_kw={
            name: -np.array([each.devices.get(name, array).power_kw for each in scenarios])
            for name, array in arrays.items()
        },
        outdoor_c=None if outdoor_c is None else stack((each.outdoor_c for each in scenarios), outdoor_c),
    )


def as_written(scenarios: Scenarios) -> Scenarios:
    """Rounded as a case file holds them, so that a plan from that file is the same plan."""
    return Scenarios(
        load_kw=scenarios.load_kw.round(DIGITS),
        # Published prices must come out as they are in the case itself.
        buy=scenarios.buy.round(6),
        sell=scenarios.sell.round(6),
        idle_kw={name: rows.round(DIGITS) for name, rows in scenarios.idle_kw.items()},
        outdoor_c=None if scenarios.outdoor_c is None else scenarios.outdoor_c.round(1),
    )


def write_scenarios(scenarios: Scenarios) -> list[dict[str, Any]]:
    """The entries of `scenarios` in a case file."""
    scenarios = as_written(scenarios)

    def listed(values: Floats) -> Any:
        return (values + 0.0).tolist()

    return [
        {
            "load_kw": listed(scenarios.load_kw[row]),
            "outdoor_c": None if scenarios.outdoor_c is None else listed(scenarios.outdoor_c[row]),
            "grid": {"buy": listed(scenarios.buy[row]), "sell": listed(scenarios.sell[row])},
            "devices": {name: {"power_kw": listed(-rows[row])} for name, rows in scenarios.idle_kw.items()},
        }
        for row in range(len(scenarios.load_kw))
    ]
