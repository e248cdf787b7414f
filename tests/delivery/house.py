"""The house of `tests/live`, with three phases, a charger that can switch them, and seeded timings."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from tests.live import house as live
from tests.live.house import AMPS, MODE, POWER, RUN, Timing

ONE_PHASE = "input_boolean.one_phase"
PHASES = ("l1", "l2", "l3")
KW_PER_AMP = 0.23
CAR_KWH = 50
# Up to this, the load is spread over the phases. The rest is one appliance on one phase.
SPREAD_KW = 0.6
# A limit counts as broken from this much on.
OVER_KW = 0.1
PROMPT = Timing()


@dataclass(frozen=True)
class Timings:
    """How slow everything in one home is. The defaults answer at once."""

    meter: Timing = PROMPT
    charger: Timing = PROMPT
    inverter: Timing = PROMPT
    car_waits: int = 8
    car_ramp_kw: float = 1.0
    obeys_after: int = 2

    @classmethod
    def drawn(cls, seed):
        rng = np.random.default_rng(seed)

        def timing(*periods):
            period = int(rng.choice(periods))
            return Timing(period, int(rng.integers(41)), int(rng.integers(period)))

        return cls(
            timing(1, 2, 5, 10, 15, 30, 60),
            timing(5, 10, 30, 60, 120, 300),
            timing(5, 10, 30, 60, 120, 300),
            int(rng.integers(2, 21)),
            float(rng.choice([0.3, 0.5, 1, 2])),
            int(rng.integers(1, 6)),
        )

    @property
    def longest_overload(self):
        """The promise, in seconds."""
        return 2 * (self.meter.period + self.meter.late) + 40

    def __str__(self):
        sensors = (f"{each.period}+{each.late}" for each in (self.meter, self.charger, self.inverter))
        return f"{' '.join(sensors)} car {self.car_waits} s"


class House(live.House):
    """Each sensor reports at its own second. `busy_phase` gives the phase that appliances are on."""

    def __init__(self, hass, freezer, storage):
        super().__init__(hass, freezer, storage)
        self.settings[ONE_PHASE] = "off"
        self.busy_phase = lambda second: 0
        self.car_phase = 0
        self.import_kw = 11
        self.fuse_kw = np.inf
        self.can_switch = False
        self.switched_under_load = 0

    def use(self, timings):
        vars(self).update(vars(timings))

    def show(self, entity_id, value=None, context=None):
        if entity_id == ONE_PHASE:
            self.hass.states.async_set(entity_id, self.settings[entity_id], context=context)
        else:
            super().show(entity_id, value, context)

    def _move(self, seconds):
        for _ in range(seconds):
            before = self._told[0] if self._told else self.settings
            self._told = [*self._told[-self.obeys_after :], dict(self.settings)]
            told = self._told[0]
            load_kw = self.load(self.second)
            sun_kw = self.sun(self.second)
            self.switched_under_load += told[ONE_PHASE] != before[ONE_PHASE] and self._car_kw > 0
            car_kw = self._move_car(told)
            battery_kw = self._move_battery(told, sun_kw - load_kw - car_kw)
            grid_kw = load_kw + car_kw + battery_kw - sun_kw
            clipped_kw = min(max(-grid_kw - self.export_kw, 0), sun_kw)
            house_kw = [min(load_kw, SPREAD_KW) / 3] * 3
            house_kw[self.busy_phase(self.second)] += max(load_kw - SPREAD_KW, 0)
            shares = np.eye(3)[self.car_phase] if told[ONE_PHASE] == "on" else np.full(3, 1 / 3)
            phases_kw = house_kw + car_kw * shares
            is_over = (
                grid_kw > self.import_kw + OVER_KW or phases_kw[shares > 0].max() > self.fuse_kw + OVER_KW
            )
            now = {
                "could_end": is_over and car_kw > 0,
                "grid": grid_kw + clipped_kw,
                "battery": battery_kw,
                "solar": sun_kw - clipped_kw,
                "clipped": clipped_kw,
                "charger": car_kw,
                "level": self.level,
                "room": self._room_kw(load_kw - sun_kw, house_kw),
            } | dict(zip(PHASES, phases_kw.tolist(), strict=True))
            for name, value in now.items():
                self.past[name].append(value)
            self.second += 1

    def _move_car(self, told):
        is_offered = "car" in self.devices and told[RUN] == "on" and self.car_level < 100
        self._offered_for = self._offered_for + 1 if is_offered else 0
        offered_kw = KW_PER_AMP * told[AMPS] * (1 if told[ONE_PHASE] == "on" else 3)
        self._car_kw = min(offered_kw * (self._offered_for > self.car_waits), self._car_kw + self.car_ramp_kw)
        self.car_level += self._car_kw / 36 / CAR_KWH
        return self._car_kw

    def _move_battery(self, told, spare_kw):
        if "battery" not in self.devices:
            return 0
        forced_kw = told[POWER] / 1000
        by_mode = {
            "hold": max(spare_kw, 0),
            "block": min(spare_kw, 0),
            "charge": forced_kw,
            "discharge": -forced_kw,
        }
        power_kw = max(min(by_mode.get(told[MODE], spare_kw), 5 * (self.level < 100)), -5 * (self.level > 10))
        self.level += (
            power_kw * (0.95 if power_kw > 0 else 1 / 0.95) / 36 / self.devices["battery"]["capacity_kwh"]
        )
        return power_kw

    def _room_kw(self, net_kw, house_kw):
        """The most that the charger could give at this second, at any current from 6 to 16 A."""
        ways = [(3, max(house_kw))] + [(1, house_kw[self.car_phase])] * self.can_switch
        most_kw = 0
        for phases, beside_kw in ways:
            room_kw = min(self.import_kw - net_kw, phases * (self.fuse_kw - beside_kw))
            if room_kw >= 6 * KW_PER_AMP * phases:
                most_kw = max(most_kw, min(room_kw, 16 * KW_PER_AMP * phases))
        return most_kw

    def _report(self, within=10, everything=False):
        timings = (
            dict.fromkeys(("grid", *PHASES), self.meter)
            | {"charger": self.charger}
            | dict.fromkeys(("battery", "solar", "level"), self.inverter)
        )
        for name, timing in timings.items():
            reported = self.second - (self.second - timing.offset) % timing.period
            if everything or reported > self.second - within:
                value = self.past[name][max(reported - timing.late - 1, 0)]
                shown, unit = (min(round(value), 100), "%") if name == "level" else (round(value, 3), "kW")
                moment = self.began.timestamp() + reported
                self.hass.states.async_set(
                    f"sensor.{name}", shown, {"unit_of_measurement": unit}, timestamp=moment
                )
        self.hass.states.async_set("binary_sensor.plug", "on")
        self.hass.states.async_set("sensor.car_battery", int(self.car_level), {"unit_of_measurement": "%"})

    @property
    def longest_overload(self):
        """The longest time for which the car drew through a limit that was broken, in seconds."""
        could_end = np.array(self.past["could_end"]) > 0
        return max((len(list(run)) for is_on, run in groupby(could_end) if is_on), default=0)
