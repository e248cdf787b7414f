"""A micro-CHP, which burns fuel for electricity and heat at once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ....fields import Amount, Flag, Positive
from ....model import Cost, Linear, Model, Solution
from ....modelling.base import TOLERANCE, Balance, Heat, Outlook, Part
from ....modelling.heating import Heating, Rule
from ....plan import Schedule
from ....timeline import HOUR, Floats, Timeline
from .boiler import Burner


@dataclass(frozen=True, eq=False, kw_only=True)
class Chp(Burner):
    """Powers are electric. It makes `heat_ratio` times as much heat, or as little as `min_heat_ratio`."""

    kind: Literal["chp"] = "chp"
    max_kw: Positive
    min_kw: Amount | None = None
    heat_ratio: Positive
    min_heat_ratio: Positive | None = None
    ramp_kw_per_hour: Positive | None = None
    power_kw: Amount | None = None
    """What it makes now, for the ramp."""
    start_cost: Amount = 0
    stop_cost: Amount = 0
    start_loss_kwh: Amount = 0
    stop_heat_kwh: Amount = 0
    warm_up_minutes: Positive = 30
    """Over this long, its own mass takes heat after a start, and gives heat after a stop."""
    tariff_per_kwh: Amount = 0
    may_dump_heat: Flag = False

    def __post_init__(self) -> None:
        if self.least_kw > self.max_kw:
            raise ValueError("min_kw is above max_kw")
        if self._least_ratio > self.heat_ratio:
            raise ValueError("min_heat_ratio is above heat_ratio")
        if self.start_loss_kwh > self.least_kw * self._least_ratio * self.warm_up_minutes / 60:
            raise ValueError("start_loss_kwh is more than it makes at its lowest power in warm_up_minutes")

    @property
    def least_kw(self) -> float:
        """Without `min_kw`, it does not modulate."""
        return self.max_kw if self.min_kw is None else self.min_kw

    @property
    def modulates(self) -> bool:
        """Whether its heat has a range."""
        return self.may_dump_heat or self.least_kw * self._least_ratio < self.max_kw * self.heat_ratio

    @property
    def _least_ratio(self) -> float:
        return self.min_heat_ratio or self.heat_ratio

    @property
    def earns_per_kwh(self) -> float:
        """The tariff on the electricity that comes with it."""
        return 0 if self.may_dump_heat else self.tariff_per_kwh / self._least_ratio

    @property
    def generates_kw(self) -> float:
        """Its highest power."""
        return self.max_kw

    def most_heat_kw(self, heating: Heating) -> float:
        """At its highest power and ratio."""
        return self.max_kw * self.heat_ratio

    def whole_steps(self, timeline: Timeline, *, exact: bool = False) -> np.typing.NDArray[np.bool_]:
        """All of them, since a share of a step would hide its starts. With nothing to hide, none."""
        per_start = self.start_cost + self.stop_cost + self.start_loss_kwh + self.stop_heat_kwh
        switches = self.least_kw + self.min_on_minutes + self.min_off_minutes + per_start
        return np.full(len(timeline), bool(switches or self.ramp_kw_per_hour))

    def _after(self, timeline: Timeline, moments: Floats) -> Floats:
        """For each moment a row: the mean power in each step of one kWh that is spread after it."""
        done = ((timeline.edges - moments[:, np.newaxis]) / (60 * self.warm_up_minutes)).clip(0, 1)
        power_kw: Floats = np.diff(done) / timeline.hours
        return power_kw

    def _still_to_come(self, timeline: Timeline, *, of_start: bool) -> Floats:
        if self.since is None or bool(self.running) != of_start:
            return np.zeros(len(timeline))
        power_kw: Floats = self._after(timeline, np.array([self.since.timestamp()]))[0]
        return power_kw

    def _ramps_kw(self, timeline: Timeline) -> Floats:
        return (self.ramp_kw_per_hour or self.max_kw * HOUR) * timeline.hours

    @property
    def _before_kw(self) -> float | None:
        if not self.running:
            return 0
        return None if self.power_kw is None else min(max(self.power_kw, self.least_kw), self.max_kw)

    def rules(self, schedule: Schedule, heating: Heating) -> Iterator[Rule]:
        """Its power, its ramps, its heat and its money are those of its fuel."""
        timeline = heating.timeline
        power_kw = -schedule.power_kw
        on = schedule.on_share
        fuel_kw = schedule.fuel_kw
        heat_kw = schedule.heat_kw
        within = (on * self.least_kw - TOLERANCE <= power_kw) & (power_kw <= on * self.max_kw + TOLERANCE)
        yield ~within, "cannot run at its power"
        made_kw = fuel_kw * self.efficiency - power_kw
        wrong_kw = np.maximum(power_kw * self._least_ratio - made_kw, made_kw - power_kw * self.heat_ratio)
        yield ~(wrong_kw <= TOLERANCE), "makes heat and power in the wrong ratio"

        changes = np.diff(on.round(), prepend=bool(self.running)) * self.whole_steps(timeline)
        rise_kw = np.diff(power_kw, prepend=power_kw[0] if self._before_kw is None else self._before_kw)
        allowed_kw = np.maximum(self._ramps_kw(timeline), self.least_kw * (changes > 0))
        yield (changes >= 0) & (np.abs(rise_kw) > allowed_kw + TOLERANCE), "changes its power too fast"
        lost_kw, released_kw = (
            kwh
            * (
                self._after(timeline, timeline.edges[:-1][changes == change]).sum(axis=0)
                + self._still_to_come(timeline, of_start=change > 0)
            )
            for kwh, change in ((self.start_loss_kwh, 1), (self.stop_heat_kwh, -1))
        )
        kept_kw = made_kw - lost_kw * on
        yield heat_kw > kept_kw + released_kw + TOLERANCE, "gives more heat than it makes"
        yield (heat_kw < made_kw - lost_kw - TOLERANCE) & (not self.may_dump_heat), "dumps heat"
        owed = (fuel_kw * self.fuel_price - power_kw * self.tariff_per_kwh) * timeline.hours
        yield ~(np.abs(owed - schedule.step_cost) <= TOLERANCE), "does not pay for its fuel"
        yield from self.cycle_rules(schedule, timeline)

    def add_to(self, model: Model, outlook: Outlook) -> Part:
        """Turn fuel into both. Starts and stops are wear, and so a virtual cost."""
        timeline = outlook.timeline
        hours = outlook.timeline.hours
        on, started = self.add_on(model, outlook)
        before = on.previous(float(bool(self.running)))
        if started is None:
            model.at_most("start", on - before, started := model.variable(1))
        # A start or a stop that did not happen could get rid of heat, or make some.
        model.at_most("starts_only_if_on", started, on)
        model.at_most("starts_only_if_off", started + before, 1)
        stopped = started - on + before
        power = model.variable(self.max_kw)
        made = model.variable(self.max_kw * self.heat_ratio)
        model.at_most("highest_power", power, on * self.max_kw)
        model.at_most("lowest_power", on * self.least_kw, power)
        model.at_most("highest_ratio", made, power * self.heat_ratio)
        model.at_most("lowest_ratio", power * self._least_ratio, made)
        self._add_ramps(model, timeline, power, started, stopped)
        given = self.add_given(
            model, outlook.heating, self._add_heat(model, timeline, on, made, started, stopped)
        )
        fuel = (power + made) * (1 / self.efficiency)
        model.pay(Cost.MONEY, (fuel * self.fuel_price - power * self.tariff_per_kwh) * hours)
        model.pay(Cost.VIRTUAL, started * self.start_cost + stopped * self.stop_cost)

        def read(solution: Solution, _: Balance) -> Schedule:
            schedule = self.burning(
                self.schedule(solution, timeline, on, -power, given), solution[fuel], hours
            )
            return replace(
                schedule, step_cost=schedule.step_cost - solution[power] * self.tariff_per_kwh * hours
            )

        generating = on if self.whole_steps(timeline).all() else None
        return Part(
            -power,
            read,
            generation=power,
            generating=generating,
            heat=Heat(given=given),
            co2_kg=fuel * (self.fuel_co2 * hours),
        )

    def _add_ramps(
        self, model: Model, timeline: Timeline, power: Linear, started: Linear, stopped: Linear
    ) -> None:
        """It starts at its lowest power if the ramp allows no more, and it can stop from any."""
        if self.ramp_kw_per_hour is None:
            return
        ramps_kw = self._ramps_kw(timeline)
        steps = slice(self._before_kw is None, None)
        rise = power - power.previous(self._before_kw or 0)
        jump = started * np.maximum(self.least_kw - ramps_kw, 0)
        model.at_most("ramp_up", rise[steps], (jump + ramps_kw)[steps])
        model.at_most("ramp_down", -rise[steps], (stopped * self.max_kw + ramps_kw)[steps])

    def _add_heat(
        self, model: Model, timeline: Timeline, on: Linear, made: Linear, started: Linear, stopped: Linear
    ) -> Linear:
        """What reaches the sinks. The heat of a stop is lost only where they have no room for it."""
        lost = model.total([])
        released = model.total([])
        if self.start_loss_kwh or self.stop_heat_kwh:
            spread = self._after(timeline, timeline.edges[:-1])
            sources, places = np.nonzero(spread)
            lost, released = (
                (
                    events.gathered(model.steps, places, sources, spread[sources, places])
                    + self._still_to_come(timeline, of_start=events is started)
                )
                * kwh
                for events, kwh in ((started, self.start_loss_kwh), (stopped, self.stop_heat_kwh))
            )
        heat = model.variable(model.most(made + released))
        if self.start_loss_kwh:
            # One that is stopped while it warms up loses nothing further.
            model.at_most("heat_when_off", heat, made + released)
            lost_when_off = (-on + 1) * model.most(lost)
            model.at_most("heat_made", heat, made - lost + lost_when_off + released)
        else:
            model.at_most("heat_made", heat, made + released)
        if not self.may_dump_heat:
            model.at_most("no_dumping", made - lost, heat)
        return heat
