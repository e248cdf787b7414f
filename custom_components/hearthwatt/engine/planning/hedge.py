"""Makes the plan the one with the lowest expected cost over the scenarios.

The stores are pooled into one, whose expected values `values.py` works out. The model, which sees the
forecast alone, is then paid what holding a kWh is worth beyond the forecast, and is drawn to the levels
that those values ask for. It still keeps every limit of each device.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..model import Cost, Model, Solution
from ..modelling.base import Outlook, Reservoir, early_sale_nudge, late_nudge
from ..plan import Schedule
from ..timeline import Floats
from .values import Choices, Values, work_back

# Share of the typical price, per kWh and hour away from the pooled level. The payment for holding is right
# only near that level, and this stands in for how it changes further off.
PROXIMAL_WEIGHT = 0.01


@dataclass(frozen=True, eq=False)
class Futures:
    """The home with every device left alone. The first row is the forecast, and the others are scenarios."""

    buy: Floats
    sell: Floats
    net_kw: Floats
    clipped_kw: Floats
    curtailable_kw: Floats
    export_kw: Floats
    stops_for_import: bool
    """Whether solar can be switched off, so that the house buys."""
    tariff_per_kwh: float
    """What solar earns for being made."""


class Hedge:
    """The scenarios' part in one model."""

    def __init__(
        self, model: Model, outlook: Outlook, futures: Futures, stores: Mapping[str, Reservoir]
    ) -> None:
        self._outlook, self._futures, self._stores = outlook, futures, stores
        pool = _pooled(list(stores.values()))
        self._level = model.total([store.level for store in stores.values()]) - pool.floor_kwh
        hours = outlook.timeline.hours
        choices = _choices(pool, outlook, futures)
        kept = np.power(1 - pool.loss_per_day, hours / 24)
        self._values = values = work_back(
            choices, futures.net_kw.T, hours, pool.size_kwh, kept, pool.end_value_per_kwh
        )

        target = _course(values, choices, kept, pool)
        premium = values.at(values.after[:-1] - values.before[1:], target.clip(min=0)[:-1])
        model.pay(Cost.STEERING, self._level * -np.append(premium, 0))
        # The distance is twice the part above, less the difference.
        above = model.variable(sum(store.capacity_kwh for store in stores.values()))
        model.at_most("hedged_level", self._level - target, above)
        model.anchor((above * 2 - (self._level - target)) * (hours * PROXIMAL_WEIGHT * outlook.typical_price))

    def read(self, solution: Solution, schedules: Mapping[str, Schedule]) -> dict[str, Schedule]:
        """Give each store its expected values, and the levels at which they meet the grid's prices."""
        values, futures, pooled = self._values, self._futures, solution[self._level]
        worth = values.at(values.after, pooled)
        spare = np.where(self._is_spare_free(), -futures.tariff_per_kwh, futures.sell[0])
        # Where it makes no difference, the battery follows the house.
        tie = 1e-3 * self._outlook.typical_price
        read = dict(schedules)
        for name, store in self._stores.items():
            covering = (futures.buy[0] - store.wear_per_kwh) * store.out_efficiency + tie
            levels = values.level_worth(np.column_stack((covering, spare / store.in_efficiency - tie)))
            # Each store takes its share of the way from the planned level to the pool's threshold.
            own = (solution[store.level] - store.floor_kwh) / store.size_kwh
            shares = np.column_stack([_along(own, pooled, each, values.size_kwh) for each in levels.T])
            keep, fill = ((store.floor_kwh + shares * store.size_kwh) / store.capacity_kwh).T
            read[name] = replace(schedules[name], value_per_kwh=worth, keep_soc=keep, fill_soc=fill)
        return read

    def _is_spare_free(self) -> np.typing.NDArray[np.bool_]:
        """Whether solar that is not stored would be lost, and not sold."""
        futures = self._futures
        unsold = (futures.sell[0] < -futures.tariff_per_kwh) & (futures.curtailable_kw[0] > 0)
        return np.where(futures.sell[0] > 0, self._outlook.export_kw == 0, unsold)


def _along(own: Floats, pooled_kwh: Floats, wanted_kwh: Floats, size_kwh: float) -> Floats:
    """The share that one store holds when all move together from their planned levels to a pooled one."""
    pooled, wanted, own = (each.clip(0, 1) for each in (pooled_kwh / size_kwh, wanted_kwh / size_kwh, own))
    lower = own * wanted / np.maximum(pooled, 1e-9)
    higher = 1 - (1 - own) * (1 - wanted) / np.maximum(1 - pooled, 1e-9)
    return np.where((wanted < pooled) | (wanted == 0), lower, higher)


@dataclass(frozen=True)
class _Pool:
    start_kwh: float
    """Above the floor."""
    floor_kwh: float
    size_kwh: float
    charge_kw: float
    discharge_kw: float
    import_kw: float
    export_kw: float
    in_efficiency: float
    out_efficiency: float
    wear_per_kwh: float
    loss_per_day: float
    end_value_per_kwh: float


def _pooled(stores: list[Reservoir]) -> _Pool:
    size_kwh = sum(store.size_kwh for store in stores)
    means = {
        key: sum(getattr(store, key) * store.size_kwh for store in stores) / size_kwh
        for key in ("in_efficiency", "out_efficiency", "wear_per_kwh", "loss_per_day", "end_value_per_kwh")
    }
    return _Pool(
        start_kwh=sum(store.start_kwh - store.floor_kwh for store in stores),
        floor_kwh=sum(store.floor_kwh for store in stores),
        size_kwh=size_kwh,
        charge_kw=sum(store.charge_kw for store in stores),
        discharge_kw=sum(store.discharge_kw for store in stores),
        import_kw=sum(store.charge_kw for store in stores if store.may_import),
        export_kw=sum(store.discharge_kw for store in stores if store.may_export),
        **means,
    )


def _choices(pool: _Pool, outlook: Outlook, futures: Futures) -> Choices:
    """From most given to most taken: export, store solar that would be lost, follow the house, import."""
    buy, sell, curtailable = futures.buy.T, futures.sell.T, futures.curtailable_kw.T
    floor = -futures.tariff_per_kwh
    net = futures.net_kw.T + np.where((buy < floor) & futures.stops_for_import, curtailable, 0)
    deficit, surplus = np.maximum(net, 0), np.maximum(-net, 0)
    unsold = np.where(
        (sell < floor) & ((buy >= floor) | (not futures.stops_for_import)),
        np.minimum(curtailable, surplus),
        0,
    )
    unsold = np.maximum(unsold, surplus - futures.export_kw.T)

    covered = np.minimum(deficit, pool.discharge_kw)
    given = np.minimum(deficit + futures.export_kw.T - (surplus - unsold), pool.export_kw)
    clipped = np.where(net > 0, 0, futures.clipped_kw.T)
    free = np.minimum(unsold + clipped, pool.charge_kw)
    spare = np.minimum(surplus + clipped, pool.charge_kw)
    taken = np.minimum(spare + np.maximum(outlook.import_kw - deficit, 0), pool.import_kw)

    hours = outlook.timeline.hours[:, np.newaxis]
    out, into = -hours / pool.out_efficiency, hours * pool.in_efficiency
    nudge = late_nudge(outlook)[:, np.newaxis]
    earned = sell - early_sale_nudge(outlook)[:, np.newaxis]
    sold, saved = ((price - pool.wear_per_kwh - nudge) * pool.out_efficiency for price in (earned, buy))
    lost, unearned, bought = ((price + nudge) / pool.in_efficiency for price in (0 * sell + floor, sell, buy))
    # Each stretch by its far end and its price.
    stretches = [
        (covered * out, sold),
        *([(covered * out + free * into, lost)] if free.any() else []),
        (spare * into, np.where(net > 0, saved, unearned)),
        (np.maximum(taken, spare) * into, bought),
    ]
    ends, prices = zip(*stretches, strict=True)
    return Choices.convex(
        np.stack((np.maximum(given, covered) * out, *ends), axis=2), np.stack(prices, axis=2)
    )


def _course(values: Values, choices: Choices, kept: Floats, pool: _Pool) -> Floats:
    """The level at each step's end if all goes as forecast, and each step does what the values ask."""
    worth = values.level_worth(choices.prices[:, 0])
    level, levels = pool.start_kwh, []
    for edges, wanted, share in zip(choices.edges[:, 0].tolist(), worth.tolist(), kept.tolist(), strict=True):
        start = (level + pool.floor_kwh) * share - pool.floor_kwh
        level = start + edges[0]
        for edge, threshold in zip(edges[1:], wanted, strict=True):
            level = max(level, min(start + edge, threshold))
        levels.append(level)
    return np.array(levels)
