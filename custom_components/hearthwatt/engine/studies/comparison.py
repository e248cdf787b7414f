"""What the same measured days would have cost under other contracts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..case import Case, Tariff
from ..errors import InputError
from ..plan import rounded
from ..planning import relaxed_plan
from .backtest import Progress
from .peak_meter import peak_warnings
from .year import YEAR_HOURS, Year, running_cost, warnings_of

SUSPECT_TIMES = 10


@dataclass(frozen=True)
class Outcome:
    """Under one contract."""

    cost: float
    bought_kwh: float
    sold_kwh: float
    peak_kw: float

    def to_json(self) -> dict[str, float]:
        """The public format."""
        return {key: rounded(each) for key, each in vars(self).items()}


@dataclass(frozen=True, eq=False)
class Comparison:
    """Costs are for the days that were covered."""

    year: Year
    present: Outcome
    tariffs: Mapping[str, Outcome]
    warnings: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        """The public format."""
        return {
            "present": self.present.to_json(),
            "tariffs": {
                name: each.to_json() | {"saving": rounded(self.present.cost - each.cost)}
                for name, each in self.tariffs.items()
            },
            **self.year.to_json(),
            "warnings": list(self.warnings),
        }


def _under(measured: Case, name: str, tariff: Tariff) -> Case:
    grid = replace(
        measured.grid,
        buy=tariff.buy,
        sell=tariff.sell,
        peak=tariff.peak or measured.grid.peak,
        rates=tariff.rates,
    )
    try:
        return replace(measured, grid=grid)
    except InputError as error:
        raise InputError(f"tariffs.{name}: {error}") from error


def compare(measured: Case, *, progress: Progress = lambda done, total: None) -> Comparison:
    """Plan as much of the last 365 days as there is, anew for each contract."""
    if not (tariffs := measured.tariffs):
        raise InputError("tariffs: this key is required, with the contracts to compare")
    cases = [measured, *(_under(measured, name, each) for name, each in tariffs.items())]
    year = Year.of(*cases)
    outcomes = []
    warnings = peak_warnings(*cases)
    if year.missing:
        advice = "" if year.is_whole else ", and another season may favour another contract"
        warnings.append(f"Costs are for {year.hours / 24:.3g} days only{advice}. {year.missing}")
    extras = [0, *(each.extra_per_year * year.hours / YEAR_HOURS for each in tariffs.values())]
    usual = np.abs(measured.grid.buy[year.steps]).mean()
    for name, tariff in tariffs.items():
        if (price := tariff.buy[year.steps].mean()) > SUSPECT_TIMES * usual > 0:
            warnings.append(
                f"{name} costs {price:.3g} a kWh, against {usual:.3g} now. Was that meant in cents?"
            )
    for done, (name, each, extra) in enumerate(zip(("", *tariffs), cases, extras, strict=True)):
        progress(done, len(cases))
        plan = relaxed_plan(case := year.foreseen(each))
        bought_kw = np.maximum(plan.grid_kw, 0)
        hours = case.timeline.hours
        outcomes.append(
            Outcome(
                running_cost(case, plan) + extra,
                float((bought_kw + plan.apart_kw) @ hours),
                float((bought_kw - plan.grid_kw) @ hours),
                float(bought_kw.max()),
            )
        )
        warnings += [
            f"{name}: {each}" if name else each for each in warnings_of(case, plan) if each not in warnings
        ]
    progress(len(cases), len(cases))
    return Comparison(year, outcomes[0], dict(zip(tariffs, outcomes[1:], strict=True)), tuple(warnings))
