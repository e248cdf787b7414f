"""An electric car at its charger."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Literal

import numpy as np

from ...fields import NO_UNKNOWN_KEYS, Amount, Days, Efficiency, Flag, Fraction, Moment, Number, Positive
from ...model import Cost, Linear, Model, Solution
from ...modelling.base import TOLERANCE, Balance, Load, Outlook, Part, late_nudge
from ...modelling.store import Store
from ...modelling.switching import INSTANT, add_switching
from ...plan import NOISE_KW, Intent, Schedule
from ...routine import Repeat
from ...timeline import Floats, Timeline
from .charger import Band, Charging, add_charger
from .steady import stretches_of
from .stopping import add_stop, tighten_stop
from .targets import UNNOTICED, Target, Wishes

INTENTS = (Intent.CHARGE, Intent.WAIT, Intent.DISCHARGE, Intent.AWAY)
# Share of the typical price by which, on solar only, the car outbids the grid for spare solar.
SOLAR_FIRST = 0.02


class Mode(StrEnum):
    """When the car charges."""

    SMART = "smart"
    SOLAR = "solar"
    NOW = "now"
    OFF = "off"


@dataclass(frozen=True, kw_only=True)
class Trip:
    """A time away from the charger, and what it takes from the car's battery."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    leaves: Moment
    returns: Moment
    kwh: Amount = 0
    repeat: Days = ()

    def __post_init__(self) -> None:
        if self.returns <= self.leaves:
            raise ValueError("returns must come after leaves")


@dataclass(frozen=True, eq=False, kw_only=True)
class Car:
    """Power is counted on the AC side, and levels and missing energy in the car's battery."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    kind: Literal["ev"] = "ev"
    capacity_kwh: Positive
    soc: Fraction
    soc_max: Fraction = 1
    min_kw: Amount = 0
    max_kw: Positive
    step_kw: Amount = 0
    one_phase: Band | None = None
    charge_efficiency: Efficiency = 0.9
    mode: Mode = Mode.SMART
    targets: tuple[Target, ...] = ()
    trips: tuple[Trip, ...] = ()
    from_battery: Flag = False
    discharge_kw: Amount = 0
    discharge_efficiency: Efficiency = 0.9
    soc_min: Fraction = 0
    wear_per_kwh: Amount = 0
    end_value_per_kwh: Number | None = None
    wait_until: Moment | None = None
    running: Flag | None = None
    on_one_phase: Flag = False

    def __post_init__(self) -> None:
        if max(band.max_kw for band in self.bands) > self.max_kw:
            raise ValueError("one_phase.max_kw is above max_kw")

    @cached_property
    def bands(self) -> list[Band]:
        """On all its phases, then on one if it can switch."""
        whole = Band(min_kw=self.min_kw, max_kw=self.max_kw, step_kw=self.step_kw)
        return [whole, self.one_phase] if self.one_phase else [whole]

    @property
    def flexible_kw(self) -> float:
        """Its highest charging power."""
        return self.max_kw

    @property
    def backup_kw(self) -> float:
        """Its highest discharging power."""
        return self.discharge_kw if self.mode in (Mode.SMART, Mode.SOLAR) else 0

    def up_to(self, limit_kw: Floats | float) -> Floats:
        """The highest charging power within a limit, which is zero if there is none."""
        power_kw: Floats = np.max([band.up_to(limit_kw) for band in self.bands], axis=0)
        return power_kw

    def whereabouts(self, timeline: Timeline) -> tuple[np.typing.NDArray[np.bool_], Floats]:
        """Whether it is plugged in for all of each step, and what each trip has used by its last step."""
        edges = timeline.edges
        plugged = np.ones(len(timeline), dtype=bool)
        driven_kwh = np.zeros(len(timeline))
        for trip in self.trips:
            first = int(edges[1:].searchsorted(trip.leaves.timestamp() + INSTANT))
            end = int(edges.searchsorted(trip.returns.timestamp() - INSTANT))
            plugged[first:end] = False
            if first < end <= len(timeline):
                driven_kwh[end - 1] += trip.kwh
        return plugged, driven_kwh

    def end_value(self, buy: Floats, hours: Floats) -> float:
        """A car can wait for a bargain, so beyond its targets it takes only bargains and spare solar."""
        if self.end_value_per_kwh is not None:
            return self.end_value_per_kwh
        bargain = float(np.quantile(buy, 0.1, weights=hours, method="inverted_cdf"))
        return max(0.9 * bargain / self.charge_efficiency, 0)

    def _allowed(self, timeline: Timeline) -> np.typing.NDArray[np.bool_]:
        first = self.wait_until.timestamp() - INSTANT if self.wait_until else 0
        return (timeline.edges[:-1] >= first) & (self.mode is not Mode.OFF)

    # Physics for one step. The model below states the same again, in its own terms.

    def soc_after(self, soc: float, power_kw: float, hours: float, driven_kwh: float = 0) -> float:
        """The level after a step. A trip that needs more than there is is finished on other chargers."""
        stored_kw = (
            power_kw * self.charge_efficiency if power_kw > 0 else power_kw / self.discharge_efficiency
        )
        soc += stored_kw * hours / self.capacity_kwh
        return max(soc - driven_kwh / self.capacity_kwh, 0) if driven_kwh else soc

    def faults(self, schedule: Schedule, timeline: Timeline, grid_kw: Floats) -> Iterator[tuple[int, str]]:
        """Run the schedule through the physics and the rules."""
        assert schedule.soc is not None
        power_kw = schedule.power_kw
        levels = schedule.soc
        slack = TOLERANCE / self.capacity_kwh
        plugged, driven_kwh = self.whereabouts(timeline)
        before = np.append(self.soc, levels[:-1])
        after = np.array(list(map(self.soc_after, before, power_kw, timeline.hours, driven_kwh)))
        charging = power_kw > TOLERANCE
        discharging = power_kw < -TOLERANCE
        offered = np.any([band.gives(power_kw) for band in self.bands], axis=0)
        # It stops by itself at its highest level, so the mean of that step may be any lower power.
        offered |= (levels >= self.soc_max - slack) & (power_kw <= self.up_to(self.max_kw) + TOLERANCE)
        rules = (
            (~(np.abs(after - levels) <= slack), "cannot reach its planned level"),
            ((charging & ~offered) | (power_kw < -self.backup_kw - TOLERANCE), "cannot run at its power"),
            (
                (charging | discharging) & ~(plugged & self._allowed(timeline)),
                "is away or off, and not at rest",
            ),
            (charging & (levels > self.soc_max + slack), "charges above its highest level"),
            (discharging & (levels < self.soc_min - slack), "discharges below its lowest level"),
            (discharging & (grid_kw < -TOLERANCE), "exports, which is not allowed"),
        )
        for broken, reason in rules:
            for step in np.flatnonzero(broken).tolist():
                yield step, reason

    # The model.

    def idle_kw(self, timeline: Timeline) -> Floats:
        """It waits."""
        return np.zeros(len(timeline))

    def add_to(self, model: Model, outlook: Outlook) -> Part:
        """Add a store behind a charger, and the wishes on its level."""
        hours = outlook.timeline.hours
        capacity = self.capacity_kwh
        plugged, driven_kwh = self.whereabouts(outlook.timeline)
        room_kw = outlook.spare_kw if self.mode is Mode.SOLAR else outlook.import_kw - outlook.net_kw
        usable = plugged & self._allowed(outlook.timeline)
        room_kw = np.where(usable, room_kw, -np.inf)
        others_kw = 0 if self.mode is Mode.SOLAR else outlook.backup_kw - self.backup_kw
        helped_kw = np.minimum(others_kw, np.inf if self.from_battery else outlook.deficit_kw)
        charger = self._add_charger(model, outlook, room_kw + helped_kw, driven_kwh)
        # A change of phases is a stop and a start.
        for place, band in enumerate(charger.bands):
            is_running = self.running and place == bool(self.one_phase and self.on_one_phase)
            add_switching(model, outlook, band.on, is_running)
        needed_kw = np.maximum(outlook.net_kw + outlook.flexible_kw - self.max_kw, 0)
        discharge = model.variable(np.minimum(self.backup_kw * usable, needed_kw))
        stored = self._store.add_to(model, outlook, charger.power, discharge, driven_kwh)
        level = stored.kwh
        add_stop(model, outlook, self.bands[0], charger, self._store, stored)
        if outlook.exact:
            given_kwh = model.most(discharge) * hours / self.discharge_efficiency
            tighten_stop(model, charger, self._store, stored, driven_kwh + given_kwh)
        if self.backup_kw:
            self._add_discharge(model, hours, charger.on, discharge, level)

        gain_kwh = self.up_to(room_kw) * hours * self.charge_efficiency
        premium = outlook.premium.per_kwh / self.charge_efficiency
        wishes = Wishes(model, outlook, level, self.soc, capacity, self.soc_max, gain_kwh, plugged, premium)
        if self.mode is not Mode.OFF:
            wishes.add_targets(self.targets, self.max_kw * self.charge_efficiency)
        if self.mode is Mode.NOW:
            wishes.add_hurry()
        end_value = self._add_prices(model, outlook, charger.power, discharge, level)
        power = charger.power - discharge

        def read(solution: Solution, home: Balance) -> Schedule:
            power_kw = solution[power]
            kinds = np.select([~plugged, power_kw > NOISE_KW, power_kw < -NOISE_KW], [3, 0, 2], 1)
            # A kWh that is there already takes the place of the dearest that the plan has still to charge.
            price = np.where(home.grid_kw > NOISE_KW, outlook.buy, outlook.sell) + home.carbon_per_kwh
            paid = price / self.charge_efficiency
            to_pay = np.maximum.accumulate(np.where(power_kw > NOISE_KW, paid, end_value)[::-1])[::-1]
            missing_kwh, warnings = wishes.read(solution)
            return Schedule(
                power_kw,
                tuple(INTENTS[kind] for kind in kinds),
                soc=solution[level] / capacity,
                value_per_kwh=np.maximum(to_pay, end_value),
                missing_kwh=missing_kwh,
                warnings=warnings,
            )

        load = Load(
            power=charger.power,
            beyond_solar=charger.beyond_solar,
            shielded=None if self.from_battery else charger.on,
            solar_only=self.mode is Mode.SOLAR,
        )
        room_kwh = (-level + self.soc_max * capacity) * (1 / self.charge_efficiency)
        return Part(
            power,
            read,
            discharging=discharge if self.backup_kw else None,
            may_export=False,
            load=load,
            variants=[stretch.variants for stretch in stretches_of(outlook, charger, room_kwh)],
        )

    @cached_property
    def _store(self) -> Store:
        return Store(
            start_kwh=self.soc * self.capacity_kwh,
            floor_kwh=0,
            reserve_kwh=0,
            ceiling_kwh=self.soc_max * self.capacity_kwh,
            in_efficiency=self.charge_efficiency,
            out_efficiency=self.discharge_efficiency,
            loss_per_day=0,
        )

    def _add_charger(self, model: Model, outlook: Outlook, room_kw: Floats, driven_kwh: Floats) -> Charging:
        """It is offered no more than the connection has room for, or than fills the car within a step."""
        hours = outlook.timeline.hours
        room_soc = self.soc_max - self.soc
        # Control starts no charge so close to the highest level.
        startable_soc = 0 if self.running is False and room_soc < UNNOTICED else room_soc
        fits_soc = self.soc_max if self.backup_kw else startable_soc + driven_kwh.cumsum() / self.capacity_kwh
        kwh_per_soc = self.capacity_kwh / self.charge_efficiency
        may_fill = (self.up_to(room_kw) * hours).cumsum() > room_soc * kwh_per_soc
        may_fill &= not outlook.relaxed
        return add_charger(model, outlook, self.bands, room_kw, fits_soc * kwh_per_soc / hours, may_fill)

    def _add_discharge(
        self, model: Model, hours: Floats, on: Linear, discharge: Linear, level: Linear
    ) -> None:
        model.at_most("one_direction", discharge, (-on + 1) * model.most(discharge))
        # Driving may take it below its lowest level, and the house may not.
        below = model.variable(self.soc_min * self.capacity_kwh)
        model.at_most("kept_for_driving", -level + self.soc_min * self.capacity_kwh, below)
        model.either("no_discharge_below_floor", discharge, below)
        model.pay(Cost.VIRTUAL, discharge * (hours * self.wear_per_kwh))

    def _add_prices(
        self, model: Model, outlook: Outlook, charge: Linear, discharge: Linear, level: Linear
    ) -> float:
        hours = outlook.timeline.hours
        value = self.end_value(outlook.buy, hours)
        model.wish(Cost.END_VALUE, level[-1:] * -value)
        model.pay(Cost.STEERING, (charge + discharge) * (late_nudge(outlook) * hours))
        if self.mode is Mode.SOLAR:
            bid = outlook.sell + SOLAR_FIRST * outlook.typical_price - value * self.charge_efficiency
            model.wish(Cost.STEERING, charge * (-np.maximum(bid, 0) * hours))
        return value


def with_repeated_trips(car: Car, repeat: Repeat) -> Car:
    """The car with each repeated target and trip listed."""
    targets = [
        replace(target, time=moment, repeat=())
        for target in car.targets
        for moment, _ in repeat(target.repeat, target.time, target.time)
    ]
    trips = [
        replace(trip, leaves=leaves, returns=returns, repeat=())
        for trip in car.trips
        for leaves, returns in repeat(trip.repeat, trip.leaves, trip.returns)
    ]
    return replace(car, targets=tuple(targets), trips=tuple(trips))
