"""A home battery."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, Literal

import numpy as np

from ...fields import NO_UNKNOWN_KEYS, Amount, Efficiency, Flag, Fraction, Moment, Number, Positive
from ...model import Cost, Linear, Model, Solution
from ...modelling.base import (
    CHANGE_OF_MIND,
    TOLERANCE,
    WISH_PENALTY,
    Balance,
    Outlook,
    Part,
    Reservoir,
    late_nudge,
)
from ...modelling.store import Store, add_reserve
from ...plan import NOISE_KW, Caution, Intent, Schedule, caution
from ...timeline import Floats, Timeline

INTENTS = (Intent.FOLLOW, Intent.HOLD, Intent.NO_CHARGE, Intent.CHARGE, Intent.EXPORT)

# Share of the typical price, per kWh. At most, lest a trifle of self-discharge put charging off.
LATE_CHARGE_PER_HOUR = 2e-4


@dataclass(frozen=True, kw_only=True)
class Taper:
    """Power falls in a straight line from its full value at `from_soc` to `to_kw` at full, or at empty."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    from_soc: Fraction
    to_kw: Amount

    def __post_init__(self) -> None:
        if self.from_soc in (0, 1):
            raise ValueError("from_soc must lie between 0 and 1, and be neither")


@dataclass(frozen=True, kw_only=True)
class DeepWear:
    """The wear of the part of a cycle that goes deeper than this share of the capacity."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    depth: Fraction
    wear_per_kwh: Amount


@dataclass(frozen=True, kw_only=True)
class Order:
    """Until a time, be at a level or get there at any price, and with `hold` do not discharge at all."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    until: Moment
    soc: Fraction = 0
    hold: Flag = False

    def steps(self, timeline: Timeline) -> int:
        """How many steps begin before it ends."""
        return int(timeline.edges[:-1].searchsorted(self.until.timestamp() - 0.5))


@dataclass(frozen=True, eq=False, kw_only=True)
class Battery:
    """Power and wear are counted on the AC side."""

    __pydantic_config__ = NO_UNKNOWN_KEYS

    kind: Literal["battery"] = "battery"
    capacity_kwh: Positive
    charge_kw: Amount
    discharge_kw: Amount
    soc: Fraction
    soc_min: Fraction = 0
    soc_max: Fraction = 1
    soc_reserve: Fraction = 0
    soc_end: Fraction | None = None
    charge_efficiency: Efficiency = 0.95
    discharge_efficiency: Efficiency = 0.95
    self_discharge_per_day: Fraction = 0
    charge_taper: Taper | None = None
    discharge_taper: Taper | None = None
    wear_per_kwh: Amount = 0
    wear_by_depth: tuple[DeepWear, ...] = ()
    end_value_per_kwh: Number | None = None
    charge_from_grid: Flag = True
    export_to_grid: Flag = True
    can_refuse_solar: Flag = True
    can_cover_beside_car: Flag = True
    fixed_power: tuple[Literal["charge", "export"], ...] = ()
    override: Order | None = None
    last_intents: tuple[Intent, ...] = ()

    flexible_kw: ClassVar[float] = 0

    def __post_init__(self) -> None:
        for key in ("soc_min", "soc_reserve", "soc_end"):
            if (getattr(self, key) or 0) > self.soc_max:
                raise ValueError(f"{key} is above soc_max")
        for key, taper in (("charge", self.charge_taper), ("discharge", self.discharge_taper)):
            if taper and taper.to_kw > getattr(self, f"{key}_kw"):
                raise ValueError(f"{key}_taper.to_kw is above {key}_kw")
        for shallow, deep in pairwise(self._wear_steps):
            if deep.depth <= shallow.depth or deep.wear_per_kwh < shallow.wear_per_kwh:
                raise ValueError("in wear_by_depth, depth must rise from 0 and wear from wear_per_kwh")
        if foreign := set(self.last_intents) - set(INTENTS):
            raise ValueError(f"last_intents holds '{min(foreign)}', which is not an intent of a battery")

    @property
    def soc_floor(self) -> float:
        """The level below which it is never discharged."""
        return max(self.soc_min, self.soc_reserve)

    @property
    def backup_kw(self) -> float:
        """Its highest discharging power."""
        return self.discharge_kw

    @property
    def soc_eager(self) -> float:
        """The level up to which it takes its highest power."""
        return min(self.soc_max, self.charge_taper.from_soc if self.charge_taper else 1)

    @property
    def _wear_steps(self) -> list[DeepWear]:
        return [DeepWear(depth=0, wear_per_kwh=self.wear_per_kwh), *self.wear_by_depth]

    @property
    def wear_layers(self) -> list[tuple[float, float]]:
        """The size in kWh and the wear per kWh of each slice of the capacity, shallowest first."""
        sizes = np.diff([*(step.depth for step in self._wear_steps), 1]) * self.capacity_kwh
        return [
            (size, step.wear_per_kwh) for size, step in zip(sizes.tolist(), self._wear_steps, strict=True)
        ]

    # Physics for one step. The model below states the same again, in its own terms.

    def soc_after(self, soc: float, power_kw: float, hours: float) -> float:
        """The level after a step at a steady power."""
        stored_kw = (
            power_kw * self.charge_efficiency if power_kw > 0 else power_kw / self.discharge_efficiency
        )
        kept: float = (1 - self.self_discharge_per_day) ** (hours / 24)
        return soc * kept + stored_kw * hours / self.capacity_kwh

    def most_charge_kw(self, soc: float) -> float:
        """The highest charging power at a level."""
        if (taper := self.charge_taper) is None or soc <= taper.from_soc:
            return self.charge_kw
        return float(np.interp(soc, (taper.from_soc, 1), (self.charge_kw, taper.to_kw)))

    def most_discharge_kw(self, soc: float) -> float:
        """The highest discharging power at a level."""
        if (taper := self.discharge_taper) is None or soc >= taper.from_soc:
            return self.discharge_kw
        return float(np.interp(soc, (0, taper.from_soc), (taper.to_kw, self.discharge_kw)))

    def faults(self, schedule: Schedule, timeline: Timeline, grid_kw: Floats) -> Iterator[tuple[int, str]]:
        """Run the schedule through the physics and the rules."""
        assert schedule.soc is not None
        soc = self.soc
        slack = TOLERANCE / self.capacity_kwh
        hours = timeline.hours
        held = self.override.steps(timeline) if self.override and self.override.hold else 0
        rows = zip(
            *(values.tolist() for values in (schedule.power_kw, schedule.soc, hours, grid_kw)), strict=True
        )
        for step, (power, planned, length, grid) in enumerate(rows):
            if not abs(self.soc_after(soc, power, length) - planned) <= slack:
                yield step, f"cannot get from {soc:.2%} to {planned:.2%} at {power:.3f} kW"
            soc = planned
            if not -self.most_discharge_kw(soc) - TOLERANCE <= power <= self.most_charge_kw(soc) + TOLERANCE:
                yield step, f"cannot run at {power:.3f} kW"
            if power > TOLERANCE and soc > self.soc_max + slack:
                yield step, f"charges to {soc:.2%}, above its highest level"
            if power < -TOLERANCE and soc < self.soc_floor - slack:
                yield step, f"discharges to {soc:.2%}, below its lowest level"
            if step < held and power < -TOLERANCE:
                yield step, "discharges while it is to be held"
            if not self.charge_from_grid and min(power, grid) > TOLERANCE:
                yield step, "charges from the grid, which is not allowed"
            if not self.export_to_grid and max(power, grid) < -TOLERANCE:
                yield step, "exports, which is not allowed"

    # The model.

    def idle_kw(self, timeline: Timeline) -> Floats:
        """It rests."""
        return np.zeros(len(timeline))

    @cached_property
    def _store(self) -> Store:
        return Store(
            start_kwh=self.soc * self.capacity_kwh,
            floor_kwh=self.soc_floor * self.capacity_kwh,
            reserve_kwh=self.soc_reserve * self.capacity_kwh,
            ceiling_kwh=self.soc_max * self.capacity_kwh,
            in_efficiency=self.charge_efficiency,
            out_efficiency=self.discharge_efficiency,
            loss_per_day=self.self_discharge_per_day,
        )

    def add_to(self, model: Model, outlook: Outlook) -> Part:
        """Add a store between the home's charge and discharge."""
        # A power that cannot be set is forced for part of a step, so the connection must have room for all.
        net_kw = outlook.net_kw
        needed_kw = np.maximum(outlook.net_kw + outlook.flexible_kw, 0)
        own_kw = outlook.surplus_kw + sum(each.generates_kw for each in outlook.heating.sources.values())
        fits_in = ("charge" not in self.fixed_power) | (net_kw + self.charge_kw <= outlook.import_kw)
        fits_out = ("export" not in self.fixed_power) | (self.discharge_kw - net_kw <= outlook.export_kw)
        charge = model.variable(
            np.minimum(self.charge_kw, np.where(fits_in & self.charge_from_grid, np.inf, own_kw))
        )
        given_kw = np.minimum(self.discharge_kw, np.where(fits_out & self.export_to_grid, np.inf, needed_kw))
        if self.override and self.override.hold:
            given_kw[: self.override.steps(outlook.timeline)] = 0
        discharge = model.variable(given_kw)
        power = charge - discharge
        level = self._store.add_to(model, outlook, charge, discharge)
        soc = level.kwh * (1 / self.capacity_kwh)

        # The level at the step's end sets the limit, so a tapering charge is never late.
        if taper := self.charge_taper:
            slope = (self.charge_kw - taper.to_kw) / (1 - taper.from_soc)
            model.at_most("charge_taper", charge, (-soc + 1) * slope + taper.to_kw)
        if taper := self.discharge_taper:
            slope = (self.discharge_kw - taper.to_kw) / taper.from_soc
            model.at_most("discharge_taper", discharge, soc * slope + taper.to_kw)

        self._store.add_wear(model, outlook.timeline.hours, level.kwh, discharge, self.wear_layers)
        end_value = self._add_end(model, outlook, level.kwh[-1:])
        self._add_nudges(model, outlook, charge, discharge)
        if self.override and self.override.soc and (count := self.override.steps(outlook.timeline)):
            wanted_kwh = min(self.override.soc, self.soc_max) * self.capacity_kwh
            add_reserve(model, outlook, level.kwh[:count], wanted_kwh)

        def read(solution: Solution, home: Balance) -> Schedule:
            power_kw = solution[power]
            levels = solution[soc]
            series = (power_kw, levels, home.grid_kw, home.house_kw, outlook.export_kw)
            steps = zip(*(values.tolist() for values in series), strict=True)
            return Schedule(
                power_kw,
                tuple(self._intent(outlook, *step) for step in steps),
                soc=levels,
                value_per_kwh=-solution.duals[level.balance],
                warnings=tuple(self._warnings(levels[-1])),
            )

        return Part(
            power,
            read,
            charging=charge,
            discharging=discharge,
            may_import=self.charge_from_grid,
            may_export=self.export_to_grid,
            reservoir=self._reservoir(level.kwh, end_value),
            rests_beside_shielded=not self.can_cover_beside_car,
            must_fill=None if self.can_refuse_solar else self._add_room(model, level.kwh),
        )

    def _add_room(self, model: Model, level: Linear) -> Linear:
        room = model.variable(self.soc_eager * self.capacity_kwh)
        model.at_most("room", -level + self.soc_eager * self.capacity_kwh, room)
        return room

    def _reservoir(self, level: Linear, end_value: float) -> Reservoir | None:
        if self.soc_max <= self.soc_floor:
            return None
        return Reservoir(
            level=level,
            capacity_kwh=self.capacity_kwh,
            start_kwh=self._store.start_kwh,
            floor_kwh=self._store.floor_kwh,
            size_kwh=self._store.ceiling_kwh - self._store.floor_kwh,
            charge_kw=self.charge_kw,
            discharge_kw=self.discharge_kw,
            in_efficiency=self.charge_efficiency,
            out_efficiency=self.discharge_efficiency,
            wear_per_kwh=self.wear_per_kwh,
            loss_per_day=self.self_discharge_per_day,
            end_value_per_kwh=end_value,
            may_import=self.charge_from_grid,
            may_export=self.export_to_grid,
        )

    def _add_end(self, model: Model, outlook: Outlook, end_kwh: Linear) -> float:
        if (value := self.end_value_per_kwh) is None:
            value = self._store.estimate_end_value(
                outlook, self.wear_per_kwh, from_grid=self.charge_from_grid
            )
        model.wish(Cost.END_VALUE, end_kwh * -value)
        if self.soc_end is not None:
            missing = model.variable(self.capacity_kwh, steps=1)
            model.at_most("end_level", -missing + self.soc_end * self.capacity_kwh, end_kwh)
            model.wish(Cost.STEERING, missing * (WISH_PENALTY * outlook.dearest_price + abs(value)))
        return value

    def _add_nudges(self, model: Model, outlook: Outlook, charge: Linear, discharge: Linear) -> None:
        ahead = outlook.timeline.hours_ahead
        worth = outlook.timeline.hours * outlook.typical_price
        late = late_nudge(outlook) * outlook.timeline.hours
        leak = min(2 * self.self_discharge_per_day / 24, LATE_CHARGE_PER_HOUR) * np.minimum(ahead, 48)
        model.pay(Cost.STEERING, charge * (late + worth * leak) + discharge * late)

        if count := min(len(self.last_intents), model.steps):
            # Intents, not watts, are kept: a battery that follows the house is free to follow a new forecast.
            kept = np.array(list(map(self._power_under, self.last_intents, outlook.net_kw)))
            change = (charge - discharge)[:count] - kept
            away = model.variable(self.charge_kw + self.discharge_kw, steps=count)
            model.at_most("more_than_last_plan", change, away)
            model.at_most("less_than_last_plan", -change, away)
            model.anchor(away * (worth[:count] * CHANGE_OF_MIND))

    def _power_under(self, intent: Intent, net_kw: float) -> float:
        lowest = 0 if intent is Intent.HOLD else -self.discharge_kw
        highest = 0 if intent is Intent.NO_CHARGE else self.charge_kw
        wanted = {Intent.CHARGE: highest, Intent.EXPORT: lowest}.get(intent, -net_kw)
        return min(max(wanted, lowest), highest)

    def _intent(
        self, outlook: Outlook, power_kw: float, soc: float, grid_kw: float, net_kw: float, export_kw: float
    ) -> Intent:
        """The inverter's mode that comes nearest to one step of the plan."""
        if min(power_kw, grid_kw) > NOISE_KW:
            return Intent.CHARGE
        if max(power_kw, grid_kw) < -NOISE_KW:
            return Intent.EXPORT
        resting = abs(power_kw) <= NOISE_KW
        # At rest it must also leave alone what curtailing or another battery takes off the grid.
        unmet_kw = net_kw if resting and abs(grid_kw) <= NOISE_KW else grid_kw
        if unmet_kw > NOISE_KW:
            needed = soc <= self.soc_floor + TOLERANCE or grid_kw >= outlook.import_kw - NOISE_KW
            mostly = -2 * power_kw >= min(grid_kw - power_kw, self.most_discharge_kw(soc))
            return Intent.FOLLOW if not resting and (needed or mostly) else Intent.HOLD
        if unmet_kw < -NOISE_KW and soc < self.soc_max - TOLERANCE and self.can_refuse_solar:
            needed = -grid_kw >= export_kw - NOISE_KW or net_kw >= grid_kw - NOISE_KW
            mostly = 2 * power_kw >= min(power_kw - grid_kw, self.most_charge_kw(soc))
            return Intent.FOLLOW if not resting and (needed or mostly) else Intent.NO_CHARGE
        return Intent.FOLLOW

    def _warnings(self, end_soc: float) -> Iterator[Caution]:
        # Levels are shown in whole percent, and a smaller breach is within any sensor's error.
        if self.soc < self.soc_floor - 0.005:
            limit = "lowest level" if self.soc < self.soc_min else "reserve for power cuts"
            breached = self.soc_min if self.soc < self.soc_min else self.soc_reserve
            yield caution(
                f"starts at {self.soc:.0%}, below its {limit} of {breached:.0%}",
                "below_lowest",
                percent=100 * breached,
            )
        if self.soc > self.soc_max + 0.005:
            yield caution(
                f"starts at {self.soc:.0%}, above its highest level of {self.soc_max:.0%}",
                "above_highest",
                percent=100 * self.soc_max,
            )
        if self.soc_end is not None and (short := (self.soc_end - end_soc) * self.capacity_kwh) > 0.005:
            yield caution(
                f"ends {short:.2f} kWh short of the {self.soc_end:.0%} asked for",
                "ends_short",
                kwh=short,
                percent=100 * self.soc_end,
            )
