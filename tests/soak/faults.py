"""What goes wrong and when, drawn from a seed. Every kind comes up once before any comes again."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np

from tests.soak.house import SETTINGS, UNITS

# The boiler is never handed over.
DRIVEN = [each for each in SETTINGS if each != "boiler"]
# What each kind may strike, and the most minutes that it lasts.
KINDS = {
    "sensor drops out": (list(UNITS), 90),
    "sensor freezes": (list(UNITS), 90),
    "sensor spikes": (list(UNITS), 2),
    "prices are late": ([None], 600),
    "prices are gone": ([None], 2400),
    "writes fail": (DRIVEN, 45),
    "writes are ignored": (DRIVEN, 45),
    "solver fails": ([None], 60),
    "solver runs out of time": ([None], 30),
    "crash in mid-command": ([None], 20),
    "owner takes a device back": (DRIVEN, 180),
}
# A kind then rests for so many times its length. Else prices would be gone most of the time, and plans too.
REST = 8


@dataclass(frozen=True)
class Fault:
    kind: str
    target: str | None
    start: float
    end: float


def schedule(seed, start, end, every_minutes, longest_minutes):
    """Lengths are spread evenly on a log scale, so that most are short."""
    rng, faults, moment = np.random.default_rng(seed), [], start
    for kind in cycle(rng.permutation(list(KINDS)).tolist()):
        if (moment := moment + 60 * round(every_minutes * rng.uniform(0.2, 1.8))) >= end:
            return faults
        targets, most = KINDS[kind]
        minutes = round(min(most, longest_minutes) ** rng.uniform(0.3, 1))
        target = targets[rng.integers(len(targets))]
        if all(moment >= each.end + REST * (each.end - each.start) for each in faults if each.kind == kind):
            faults.append(Fault(kind, target, moment, moment + 60 * minutes))
    return faults
