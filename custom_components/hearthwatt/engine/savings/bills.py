"""Prices the measured slots and their twins, by the day."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from statistics import fmean

import numpy as np

from ..case import Grid, Peak, Rate
from ..control.peak import in_month_of, newest_days
from .tally import Tally
from .twin import SLOT_HOURS, SLOT_SECONDS, Equipment, Slot, unsteered


@dataclass
class PeakCount:
    """What a capacity tariff has counted for one meter."""

    window_start: float = 0
    window_kw: float = 0
    by_day_kw: dict[str, float] = field(default_factory=dict)

    def add(self, tariff: PeakTariff, start: float, day: str, bought_kw: float) -> float:
        """Take a slot in, and give what it adds to the month's charge."""
        self.by_day_kw = newest_days(self.by_day_kw)
        before = tariff.charge(in_month_of(day, self.by_day_kw))
        if start != self.window_start:
            self.window_start = start
            self.window_kw = 0
        self.window_kw += bought_kw * SLOT_SECONDS / (60 * tariff.peak.window_minutes)
        self.by_day_kw[day] = max(self.by_day_kw.get(day, 0), self.window_kw)
        return tariff.charge(in_month_of(day, self.by_day_kw)) - before


@dataclass(frozen=True)
class PeakTariff:
    """A monthly price on the mean of the highest so many `days`."""

    peak: Peak
    days: int

    def charge(self, by_day_kw: Mapping[str, float]) -> float:
        """That of a month with these peaks, if any has been counted."""
        highest = sorted(by_day_kw.values(), reverse=True)[: self.days]
        return self.peak.price_per_kw * max(fmean(highest), self.peak.least_kw) if highest else 0


@dataclass
class Carried:
    """What one slot leaves for the next."""

    ahead_kwh: dict[str, float] = field(default_factory=dict)
    peak: PeakCount = field(default_factory=PeakCount)
    peak_without: PeakCount = field(default_factory=PeakCount)


def count(
    slots: Sequence[Slot],
    until: float,
    carried: Carried,
    equipment: Equipment,
    tariff: PeakTariff | None,
    zone: tzinfo,
) -> dict[str, Tally]:
    """Tally the slots before a moment, and move `carried` on. Later ones tell what loads still took."""
    days: defaultdict[str, Tally] = defaultdict(Tally)
    slots = [slot for slot in slots if equipment.can_count(slot)]
    due = [slot for slot in slots if slot.start < until]
    for slot, twin in zip(due, unsteered(slots, equipment, carried.ahead_kwh), strict=False):
        assert slot.grid_kw is not None
        day = datetime.fromtimestamp(slot.start, zone).date().isoformat()
        bills = []
        co2_kg = []
        rates = {
            key: Rate(buy=np.array([buy]), own_meter=key in equipment.apart)
            for key, buy in slot.rates.items()
        }
        grid = Grid(buy=np.array([slot.buy]), sell=np.array([slot.sell]), rates=rates)
        homes = (((slot.grid_kw, slot.devices_kw), carried.peak), (twin, carried.peak_without))
        for (grid_kw, devices_kw), peaks in homes:
            bills.append(float(grid.cost_per_hour(grid_kw, devices_kw, 0)) * SLOT_HOURS)
            co2_kg.append(
                (grid_kw + sum(devices_kw[key] for key in grid.apart)) * SLOT_HOURS * (slot.co2 or 0)
            )
            if tariff:
                window = tariff.peak.window_start(slot.start, zone)
                bills[-1] += peaks.add(tariff, window, day, max(grid_kw, 0) * slot.peak_share)
        wear = sum(
            (min(twin[1][key], 0) - min(slot.devices_kw[key], 0)) * SLOT_HOURS * price
            for key, price in equipment.wear_per_kwh.items()
            if key in slot.devices_kw
        )
        days[day] += Tally(SLOT_HOURS, bills[0], bills[1], wear, SLOT_HOURS * (slot.co2 is not None), *co2_kg)
    return days
