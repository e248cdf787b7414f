"""The controller alone in a home with late sensors, by the second. It has no plan, and every write works."""

from dataclasses import dataclass, replace

from custom_components.hearthwatt.engine.control import site
from custom_components.hearthwatt.engine.control.site import Site, SiteState
from custom_components.hearthwatt.engine.control.snapshot import (
    ActuatorView,
    Holder,
    PlanView,
    Snapshot,
    WriteBudget,
)
from custom_components.hearthwatt.engine.files.case_file import parse_device
from custom_components.hearthwatt.engine.kinds.car.control import CarController, CarReading
from custom_components.hearthwatt.engine.kinds.car.model import Car
from tests.engine.cases import car

CAR = parse_device(car(max_kw=11.04, step_kw=0.69, mode="now"), Car)
LIMIT_KW = 11


@dataclass(frozen=True)
class Sensor:
    """Every `period` seconds it reports what was true `late` seconds before."""

    period: int = 1
    late: int = 0
    offset: int = 0
    cached: int = 1
    """Its source has a new value only this often."""

    def report(self, past, second):
        reported_at = second - (second - self.offset) % self.period
        measured_at = reported_at - reported_at % self.cached - self.late
        return past[min(max(measured_at, 0), len(past) - 1)], reported_at


class LateHome:
    """A car on "charge now". `takes` gives what it draws of an offer at a second."""

    def __init__(
        self, load, meter, charger, waits=8, ramp_kw=1.0, obeys_after=2, takes=lambda kw, second: kw
    ):
        vars(self).update(locals())
        self.grid_kw = [load(0)]
        self.car_kw = [0.0]
        self.offers = []
        """The second and the power of each command."""
        self.verdicts = []
        self.state = SiteState.starting(0)
        self._site = Site(controllers={"car": CarController()}, import_kw=LIMIT_KW, export_kw=LIMIT_KW)
        self._actuator = ActuatorView(holder=Holder.HEARTHWATT, budget=WriteBudget(1000, 0, 60, 86400))
        self._offered_for = 0

    def run(self, seconds):
        for second in range(len(self.car_kw), len(self.car_kw) + seconds):
            offer_kw = next((kw for at, kw in reversed(self.offers) if at <= second - self.obeys_after), 0)
            self._offered_for = self._offered_for + 1 if offer_kw else 0
            most_kw = self.takes(offer_kw, second) * (self._offered_for > self.waits)
            self.car_kw.append(min(most_kw, self.car_kw[-1] + self.ramp_kw))
            self.grid_kw.append(self.load(second) + self.car_kw[-1])
            if second % 10 == 0:
                self._tick(second)
        return self

    def _tick(self, second):
        meter_kw, meter_at = self.meter.report(self.grid_kw, second)
        car_kw, car_at = self.charger.report(self.car_kw, second)
        snapshot = Snapshot(
            time=second,
            meter_kw=meter_kw,
            grid_kw=meter_kw,
            meter_reported_at=meter_at,
            readings={"car": CarReading(power_kw=car_kw, soc=0.2, car=CAR, plugged=True)},
            reported_at={"car": car_at},
            actuators={"car": self._actuator},
        )
        result = site.step(self._site, self.state, snapshot, PlanView(now=None))
        self.state = result.state
        decision = result.decisions["car"]
        assert decision.error is None
        self.verdicts.append(decision.verdict)
        if decision.command != self._actuator.command:
            self._actuator = replace(self._actuator, command=decision.command, since=second, sent_at=second)
            self.offers.append((second, decision.command.power_kw))

    @property
    def amps(self):
        return [round(kw / 0.69) for _, kw in self.offers]

    @property
    def longest_overload(self):
        longest = seconds = 0
        for grid_kw, car_kw in zip(self.grid_kw, self.car_kw, strict=True):
            seconds = seconds + 1 if grid_kw > LIMIT_KW + 0.1 and car_kw else 0
            longest = max(longest, seconds)
        return longest
