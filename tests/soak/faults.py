"""What goes wrong and when, drawn from a seed. Every kind comes up once before any comes again."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from tests.soak.clock import MINUTE
from tests.soak.house import BY_HAND, SETTINGS, UNITS

# The boiler is never handed over.
DRIVEN = [each for each in SETTINGS if each != "boiler"]
HOUR, DAY = 3600, 86400
# What each kind may strike, and the most minutes that it lasts. These are on from their start to their end.
CONDITIONS = {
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
    "disk is full": ([None], 60),
    "reading the home raises": ([None], 20),
    "reading a device raises": (DRIVEN, 45),
    "recorder hangs": ([None], 120),
    # The target of these two is how many seconds the clock is ahead.
    "clock steps back": ([-300, -HOUR / 2, -2 * HOUR], 60),
    "date is wrong": ([-400 * DAY, -20 * DAY, 20 * DAY], 1),
}
# These have several steps, each of which waits until it can be taken. `episodes.py` plays them.
EPISODES = {
    "settings are saved": (["home", *DRIVEN], 1),
    "device is renamed": (DRIVEN, 60),
    "device is added": ([None], 60),
    # No other device names these in its settings.
    "device is removed": (["heater", "chp"], 60),
    "control is removed": (DRIVEN, 60),
    "crash and an unknown key": (DRIVEN, 60),
    # An appliance has no brands, and so no profile.
    "crash and a missing profile": ([each for each in DRIVEN if each != "appliance"], 60),
    "crash on a full disk": (["battery", "car", "building"], 30),
    "crash and stale states": ([None], 5),
    "change by hand": (list(BY_HAND), 90),
    "read-only user": ([None], 1),
    "another user of HiGHS": ([None], 1),
}
KINDS = CONDITIONS | EPISODES
# A kind then rests for so many times its length. Else prices would be gone most of the time, and plans too.
REST = 8


@dataclass(frozen=True)
class Fault:
    kind: str
    target: str | float | None
    start: float
    end: float

    @property
    def seconds(self):
        return self.end - self.start


def schedule(seed, start, end, every_minutes, longest_minutes):
    """Lengths are spread evenly on a log scale, so that most are short."""
    rng, faults, moment = np.random.default_rng(seed), [], start
    for kind in cycle(rng.permutation(list(KINDS)).tolist()):
        if (moment := moment + 60 * round(every_minutes * rng.uniform(0.2, 1.8))) >= end:
            return faults
        targets, most = KINDS[kind]
        minutes = round(min(most, longest_minutes) ** rng.uniform(0.3, 1))
        fault = Fault(kind, targets[rng.integers(len(targets))], moment, moment + 60 * minutes)
        if kind == "recorder hangs":
            # Only the first plan of each hour reads the history, so a hang must cover that plan.
            hour = moment + (60 - moment // 60 % 60) * 60
            fault = Fault(kind, None, hour, hour + 60 * (15 + minutes))
        if all(fault.start >= each.end + REST * each.seconds for each in faults if each.kind == kind):
            faults.append(fault)
    return faults


class Faults:
    """Tells which faults of a schedule are on."""

    def __init__(self, clock, scheduled):
        self._clock = clock
        self.scheduled = list(scheduled)
        self._indexed = None
        self._by_kind = {}

    def of(self, *kinds):
        return [each for each in self.scheduled if each.kind in kinds]

    def on(self, *kinds, target=..., since=0):
        """Those that are on, or have been within so many seconds."""
        now = self._clock.now
        return [
            each
            for kind in kinds
            for each in self._begun(kind)
            if now < each.end + since and target in (..., each.target)
        ]

    def _begun(self, kind):
        """A month has thousands of faults, and they are asked for many times in each tick."""
        if self._indexed != (self._clock.now // MINUTE, len(self.scheduled)):
            self._indexed = self._clock.now // MINUTE, len(self.scheduled)
            self._by_kind = defaultdict(list)
            for each in self.scheduled:
                if each.start <= self._clock.now + MINUTE and self._clock.now < each.end + DAY:
                    self._by_kind[each.kind].append(each)
        return (each for each in self._by_kind[kind] if each.start <= self._clock.now)

    def begin(self, kind, seconds):
        self.scheduled.append(Fault(kind, None, self._clock.now, self._clock.now + seconds))

    def end_all(self):
        self._indexed = None
        now = self._clock.now
        self.scheduled = [
            Fault(each.kind, each.target, each.start, min(each.end, now))
            for each in self.scheduled
            if each.start <= now
        ]
