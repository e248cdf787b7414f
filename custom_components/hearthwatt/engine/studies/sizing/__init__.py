"""Chooses the sizes of devices for the least yearly cost."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from ...case import Case
from ...errors import InputError
from ...kinds.battery.model import Battery
from ...kinds.solar.model import Solar
from ...offers import Offer, Sizing
from ...plan import Plan, rounded
from ...planning import relaxed_plan
from ...timeline import Floats
from ..backtest import Progress
from ..peak_meter import peak_warnings
from ..year import YEAR_HOURS, Year, hourly, running_cost, warnings_of
from .dispatch import Dispatch, Trial
from .realism import SAMPLED_DAYS, won_share
from .scaling import Sizes, sizable, unit_of, with_sizes
from .search import cheapest_sizes, grain_of, yearly

# So many sizes are tried on each side of the best.
NEIGHBOURS = 2
MOST_KW_PER_KW = 1.5
# Where each part of the work ends, in hundredths.
SEARCHED = 40
MAPPED = 60
PLANNED = 70


@dataclass(frozen=True)
class BatteryGain:
    """What the chosen batteries take off the yearly bill, before their own price."""

    perfect_foresight: float
    backtested: float | None
    days: float


@dataclass(frozen=True, eq=False)
class Sized:
    """Costs are for a year."""

    year: Year
    sizing: Sizing
    sizes: Sizes
    units: Mapping[str, str]
    running_cost: float
    baseline_running_cost: float
    nearby: Mapping[str, Mapping[float, float]]
    """By how much other sizes of one device would raise the cost."""
    battery: BatteryGain | None
    warnings: tuple[str, ...]

    def _may_grow(self, name: str) -> bool:
        larger = self.sizes[name] + grain_of(offer := self.sizing.devices[name])
        return larger <= offer.most + 1e-9 and self.sizing.fits({**self.sizes, name: larger})

    def to_json(self) -> dict[str, Any]:
        """The public format."""
        offers = [(each, self.sizes[name]) for name, each in self.sizing.devices.items()]
        cost = self.running_cost + sum(each.per_year(size) for each, size in offers)
        baseline = self.baseline_running_cost + sum(each.per_year(each.baseline) for each, _ in offers)
        capital = sum(each.price(size) - each.price(each.baseline) for each, size in offers)
        upkeep = sum(each.upkeep * (size - each.baseline) for each, size in offers)
        gain = self.baseline_running_cost - self.running_cost - upkeep
        battery = self.battery
        return {
            "annual_cost": rounded(cost),
            "baseline_cost": rounded(baseline),
            "saving": rounded(baseline - cost),
            "sizes": dict(self.sizes),
            "units": dict(self.units),
            "at_limit": [name for name in self.sizes if not self._may_grow(name)],
            "capital": rounded(capital),
            "payback_years": rounded(capital / gain) if capital > 0 and gain > 0 else None,
            "nearby": {
                name: [
                    {"size": size, "annual_cost": rounded(cost + more)} for size, more in sorted(each.items())
                ]
                for name, each in self.nearby.items()
            },
            "battery": battery
            and {
                "perfect_foresight": rounded(battery.perfect_foresight),
                "backtested": None if battery.backtested is None else rounded(battery.backtested),
                "days": rounded(battery.days),
            },
            **self.year.to_json(),
            "warnings": list(self.warnings),
        }


def size(
    measured: Case, backtest_days: int = SAMPLED_DAYS, *, progress: Progress = lambda done, total: None
) -> Sized:
    """For the last 365 days of a case, by the hour. Steps with a NaN are left out."""
    if (sizing := measured.sizing) is None:
        raise InputError("sizing: this key is required, with the devices to choose and their prices")
    if not 0 <= backtest_days <= 365:
        raise InputError("the days to backtest must be from 0 to 365")
    units = {name: unit_of(sizable(measured, name)) for name in sizing.devices}
    baseline = _baseline(measured, sizing)
    if not (year := Year.of(measured := hourly(measured))).is_whole:
        raise InputError(f"sizing needs a whole year, as seasons differ, and {year.missing}")
    case = year.foreseen(measured)
    scale = YEAR_HOURS / year.hours

    def planned(sizes: Sizes) -> tuple[Plan, float]:
        plan = relaxed_plan(sized := with_sizes(case, sizes))
        return plan, scale * running_cost(sized, plan)

    def part(first: int, last: int) -> Callable[[float], None]:
        return lambda share: progress(round(first + share * (last - first)), 100)

    sizes, nearby, proven = _search(case, sizing, scale, part(0, SEARCHED), part(SEARCHED, MAPPED))
    (plan, cost) = planned(sizes)
    (present, baseline_cost) = planned(baseline)
    battery = None
    if batteries := [name for name in sizes if sizes[name] and isinstance(case.devices[name], Battery)]:
        gain = planned({**sizes, **dict.fromkeys(batteries, 0)})[1] - cost
        progress(PLANNED, 100)
        share, days = won_share(
            with_sizes(measured, sizes), year, plan, batteries, backtest_days, part(PLANNED, 100)
        )
        battery = BatteryGain(gain, None if share is None else share * gain, days)
    warnings = [*peak_warnings(case), *_suspect_yields(case, sizing), *warnings_of(case, plan)]
    warnings += [
        f"In the present home: {each}" for each in warnings_of(case, present) if each not in warnings
    ]
    if {each.reason.key for each in present.warnings} & {"heat_short", "too_cold"}:
        warnings.append("The present home is short of heat, so the saving is not only one of money")
    if battery and battery.days and case.grid.peak:
        warnings.append("The backtest leaves the capacity tariff out, and so may flatter the battery")
    warnings += [f"The rest is scaled up to a year, as {year.missing}"] * bool(year.missing)
    warnings += ["The search stopped at its limit, so cheaper sizes may exist"] * (not proven)
    progress(100, 100)
    return Sized(year, sizing, sizes, units, cost, baseline_cost, nearby, battery, tuple(warnings))


def _baseline(case: Case, sizing: Sizing) -> dict[str, float]:
    """The sizes of the present home, which must be one that people could live in."""
    if not sizing.fits(baseline := {name: each.baseline for name, each in sizing.devices.items()}):
        raise InputError("sizing: the baseline needs more than roof_m2")
    heating = with_sizes(case, baseline).heating
    for name, sink in heating.sinks.items():
        if not heating.serving(sink):
            raise InputError(
                f"sizing: nothing heats {name!r} in the present home; add the source that it has now "
                "to the devices, or give an offer a baseline"
            )
    return baseline


def _suspect_yields(case: Case, sizing: Sizing) -> Iterator[str]:
    for name in sizing.devices:
        if isinstance(array := case.devices[name], Solar) and array.power_kw.max() > MOST_KW_PER_KW:
            most_kw = array.power_kw.max()
            yield f"{name} gives up to {most_kw:.3g} kW for each kW. Its power_kw must be that of 1 kW"


def _search(
    case: Case,
    sizing: Sizing,
    scale: float,
    searching: Callable[[float], None],
    mapping: Callable[[float], None],
) -> tuple[dict[str, float], dict[str, dict[float, float]], bool]:
    """The model lives only in here, so that its memory is free for the plans that follow."""
    dispatch = Dispatch(case, {name: each.most for name, each in sizing.devices.items()})
    trials: dict[tuple[float, ...], Trial] = {}

    def run(sizes: Floats) -> Trial:
        if (key := tuple(sizes.tolist())) not in trials:
            each = dispatch.run(sizes)
            trials[key] = replace(
                each, objective=each.objective * scale, slopes=each.slopes * scale, cost=each.cost * scale
            )
        return trials[key]

    best, proven = cheapest_sizes(sizing, run, searching)
    sizes = dict(zip(sizing.devices, best.tolist(), strict=True))
    lowest = run(best).cost + yearly(sizing, best)
    nearby = {name: {size: 0.0} for name, size in sizes.items()}
    moves = list(product(sizes, (*range(1, NEIGHBOURS + 1), *range(-1, -NEIGHBOURS - 1, -1))))
    for done, (name, places) in enumerate(moves):
        mapping(done / len(moves))
        other = sizes | {name: _moved(sizing.devices[name], sizes[name], places)}
        values = np.array(list(other.values()))
        if sizing.fits(other) and (trial := run(values)).meets_demand:
            nearby[name][other[name]] = trial.cost + yearly(sizing, values) - lowest
    return sizes, nearby, proven


def _moved(offer: Offer, size: float, places: int) -> float:
    """Some notches along, each about a fifth of the size."""
    grain = grain_of(offer)
    notch = max(round((size or (0 if offer.step else offer.most / 4)) / 5 / grain), 1)
    count = min(max(round(size / grain) + places * notch, 0), int(offer.most / grain + 1e-9))
    return round(count * grain, 9)
