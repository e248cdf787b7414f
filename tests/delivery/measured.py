"""Measured loads, sun and prices, as functions of the second."""

import csv
import gzip
from collections import defaultdict
from datetime import datetime
from functools import cache

import numpy as np

DAY = 86400
BRITISH_DAYS = 9


@cache
def _rows(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        return list(csv.DictReader(file))


def british_load(data, day, hour):
    """A house at 8 seconds, from an hour of one of its days. Its days repeat, which gives it a past."""
    load_kw = [float(row["load_kw"]) for row in _rows(data / "more/fast/uk_house_8s.csv.gz")]
    first = day * DAY + hour * 3600
    return lambda second: load_kw[(first + second) % (BRITISH_DAYS * DAY) // 8]


def canadian_load(data, hour):
    """A house at one second, from one of its six hours."""
    load_kw = [float(row["load_kw"]) for row in _rows(data / "more/fast/ca_house_1s.csv")]
    return lambda second: load_kw[(hour * 3600 + second) % len(load_kw)]


def sun(data, day, hour, scale):
    """Roofs of about 3 kW at one minute, times `scale`. The other measured days are the days around."""
    by_date = defaultdict(list)
    for row in _rows(data / "more/fast/pv_1min_five_days.csv"):
        moment = datetime.fromisoformat(row["time"])
        by_date[moment.date()].append((moment.timestamp() % DAY, float(row["pv_kw"])))
    days = [
        scale * np.interp(np.arange(DAY), *np.transpose(points), left=0, right=0).clip(min=0)
        for points in by_date.values()
    ]
    power_kw = np.concatenate(days).tolist()
    return lambda second: power_kw[(day * DAY + hour * 3600 + second) % len(power_kw)]


def dutch_prices(data, first, hours):
    """Day-ahead prices for each kWh, from the hour that starts with the text `first`."""
    rows = _rows(data / "prices/day_ahead_hourly_2023.csv")
    start = next(place for place, row in enumerate(rows) if row["time"].startswith(first))
    return [float(row["NL"]) for row in rows[start : start + hours]]
