"""Joins the devices at the home's balance, and reads a plan from the solution. It knows no kind of device."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..case import Case, Inverter
from ..model import Cost, Linear, Model, Solution
from ..modelling.base import (
    LIMIT_PENALTY,
    SPILL_PENALTY,
    Balance,
    Load,
    Outlook,
    Part,
    Premium,
    early_sale_nudge,
)
from ..plan import NOISE_KW, Caution, Plan, caution
from ..timeline import Floats
from .heat import add_heat_balances
from .hedge import Futures, Hedge
from .modes import add_export_limit, add_modes
from .passing import Meter, add_neighbours
from .peak import PeakCharge
from .rates import add_rates, outlook_of

# A breach smaller than this does not show in a warning's two decimals.
WARN_KW = 0.005
# Share of the typical price.
SPILL_NUDGE = 1e-3


def _beyond_inverters(case: Case, idle: dict[str, Floats]) -> dict[Inverter, Floats]:
    """What each hybrid inverter is offered beyond its limit."""
    nothing = np.zeros(len(case.timeline))
    return {
        inverter: np.maximum(-sum((idle[name] for name in inverter.devices), nothing) - inverter.ac_kw, 0)
        for inverter in case.inverters.values()
    }


class HomeModel:
    """The model of one case. Several homes may be added to one `model`."""

    def __init__(
        self,
        case: Case,
        *,
        exact: bool = False,
        relaxed: bool = False,
        premium: Premium | None = None,
        model: Model | None = None,
    ) -> None:
        self._case = case
        self._hours = case.timeline.hours
        self.model = model = model or Model(len(case.timeline))
        first_cost = len(model.costs)

        self._idle = idle = {name: device.idle_kw(case.timeline) for name, device in case.metered.items()}
        self._beyond = beyond = _beyond_inverters(case, idle)
        clipped_kw = sum(beyond.values(), np.zeros(model.steps))
        grid = case.grid
        net_kw = sum(idle.values(), case.load_kw) + clipped_kw
        self.outlook = Outlook(
            case.timeline,
            case.time_zone,
            grid.buy,
            grid.sell,
            grid.import_kw,
            np.broadcast_to(grid.export_kw, model.steps),
            net_kw,
            clipped_kw,
            flexible_kw=sum(device.flexible_kw for device in case.metered.values()),
            backup_kw=sum(device.backup_kw for device in case.devices.values()),
            heating=case.heating,
            exact=exact,
            premium=premium or Premium(),
            relaxed=relaxed,
        )

        self.parts = {
            name: device.add_to(model, outlook_of(name, self.outlook, grid))
            for name, device in case.devices.items()
        }
        parts = [part for name, part in self.parts.items() if name in case.metered]
        self._apart = model.total([self.parts[name].power for name in grid.apart])
        add_heat_balances(model, self.parts)
        self._generation = model.total([part.generation for part in parts if part.generation])
        # One direction for all stores together, which also keeps one from filling another.
        model.either(
            "charge_or_discharge",
            model.total([part.charging for part in parts if part.charging]),
            model.total([part.discharging for part in parts if part.discharging]),
        )
        clipped = model.total([self._add_inverter(*pair) for pair in beyond.items()])
        self._spill = self._spill_of(parts) - clipped
        (model.pay if grid.self_limiting else model.wish)(Cost.STEERING, self._spill * self._spill_price())
        self._net = model.total([part.power for part in parts]) + case.load_kw
        self._loads = [part.load for part in parts if part.load]
        self._add_grid(parts)
        for part in self.parts.values():
            model.variants += map(self._with_grid, part.variants)
        if grid.neighbours:
            add_neighbours(model, grid, grid.neighbours, self.meter, self._hours)
        self._costs = slice(first_cost, len(model.costs))
        self._hedge: Hedge | None = None

    @property
    def is_hedged(self) -> bool:
        """Whether scenarios shape the plan."""
        return self._hedge is not None

    def emissions(self, grid_co2: Floats) -> Linear:
        """The kg of CO2 in each step, from the grid and from fuels."""
        burnt = [part.co2_kg for part in self.parts.values() if part.co2_kg]
        return self.model.total([(self._net + self._apart) * (grid_co2 * self._hours), *burnt])

    def add_hedge(self, relax: Callable[[], Solution]) -> None:
        """Let the scenarios set the stores' levels, around the loads as a relaxed plan has them."""
        case, idle = self._case, self._idle
        stores = {name: part.reservoir for name, part in self.parts.items() if part.reservoir}
        if (scenarios := case.scenarios) is None or not stores:
            return
        for inverter in case.inverters.values():
            for name in stores.keys() & inverter.devices:
                charge_kw = min(stores[name].charge_kw, inverter.ac_kw)
                discharge_kw = min(stores[name].discharge_kw, inverter.ac_kw)
                stores[name] = replace(stores[name], charge_kw=charge_kw, discharge_kw=discharge_kw)
        load_kw = np.vstack((case.load_kw, scenarios.load_kw))
        idle = idle | {name: np.vstack((idle[name], rows)) for name, rows in scenarios.idle_kw.items()}
        nothing = np.zeros(load_kw.shape)
        clipped_kw = sum(_beyond_inverters(case, idle).values(), nothing)
        curtailable_kw = -sum((idle[name] for name, part in self.parts.items() if part.curtailable), nothing)
        net_kw = sum(idle.values(), load_kw) + clipped_kw
        if self._loads or len(self._generation.ids):
            draft = relax()
            net_kw = net_kw - draft[self._generation]
            for load in self._loads:
                # What a shielded load takes from the grid is nothing to the stores.
                most_kw = np.maximum(-net_kw, 0) if load.shielded else np.inf
                net_kw = net_kw + np.minimum(self._in_each_future(load, draft), most_kw)
        futures = Futures(
            np.vstack((case.grid.buy, scenarios.buy)),
            np.vstack((case.grid.sell, scenarios.sell)),
            net_kw,
            clipped_kw,
            np.maximum(curtailable_kw - clipped_kw, 0),
            nothing + self._most_export_kw(idle),
            any(part.curtailable and not part.only_exporting for part in self.parts.values()),
            min((part.earns_per_kwh for part in self.parts.values() if part.curtailable), default=0),
        )
        # Charging beyond the peak so far hardly ever pays, so the stores' values do not count on it.
        free_kw = min(case.grid.import_kw, case.grid.peak.so_far_kw if case.grid.peak else np.inf)
        self._hedge = Hedge(self.model, replace(self.outlook, import_kw=free_kw), futures, stores)

    def _in_each_future(self, load: Load, draft: Solution) -> Floats:
        """A load that follows the weather draws more or less in each scenario, at the planned times."""
        power_kw, case = draft[load.power], self._case
        if load.kw_per_k is None or case.scenarios is None or case.scenarios.outdoor_c is None:
            return power_kw
        warmer_k = np.vstack((case.heating.outdoor_c, case.scenarios.outdoor_c)) - case.heating.outdoor_c
        # The energy that the weather adds is spread as the plan spreads the rest.
        weights = power_kw / max(float(np.average(power_kw, weights=self._hours)), NOISE_KW)
        futures_kw: Floats = np.maximum(power_kw + warmer_k * load.kw_per_k * weights, 0)
        return futures_kw

    def _with_grid[T](self, function: Callable[[Solution, Floats], T]) -> Callable[[Solution], T]:
        return lambda solution: function(solution, solution[self._net])

    def _penalty(self, multiple: float) -> Floats:
        return self._hours * multiple * self.outlook.dearest_price

    def _spill_price(self) -> Floats:
        grid = self._case.grid
        if not grid.self_limiting:
            return self._penalty(SPILL_PENALTY)
        # Just more than spilling could gain at a negative price, so that it happens only at the limit.
        gain = np.maximum(-np.minimum(grid.buy, grid.sell), 0)
        price: Floats = self._hours * (gain + SPILL_NUDGE * self.outlook.typical_price)
        return price

    def _spill_of(self, parts: list[Part]) -> Linear:
        return self.model.total([part.spill for part in parts if part.spill])

    def _add_inverter(self, inverter: Inverter, beyond_kw: Floats) -> Linear:
        """Limit its devices together. Returns the solar that it clips, which needs no curtailing."""
        model, parts = self.model, [self.parts[name] for name in inverter.devices]
        power = model.total([part.power for part in parts])
        model.at_most("inverter_input", power, inverter.ac_kw)
        model.at_most("inverter_output", -power, inverter.ac_kw)
        clipped = model.variable(beyond_kw)
        model.at_most("clipping_is_spill", clipped, self._spill_of(parts))
        model.either("clips_only_at_full_output", clipped, power + inverter.ac_kw)
        return clipped

    def _add_grid(self, parts: list[Part]) -> None:
        model, grid, net = self.model, self._case.grid, self._net
        # A limit gives way only as far as power that nothing controls has already broken it.
        import_kw = np.maximum(grid.import_kw, self.outlook.net_kw)
        export_kw = np.maximum(self._most_export_kw(self._idle), -self._case.load_kw)
        imported = model.variable(np.clip(model.most(net), 0, import_kw))
        exported = model.variable(np.clip(model.most(-net), 0, export_kw))
        model.equal("electricity", imported - exported, net)
        model.pay(Cost.MONEY, imported * (grid.buy * self._hours) - exported * (grid.sell * self._hours))
        added, unrated = add_rates(model, grid, self.parts, imported)
        self._rates_cost, self.meter = added * self._hours, Meter(unrated, exported)
        model.pay(Cost.MONEY, self._rates_cost)
        self._peak = (
            PeakCharge(model, self._case, grid.peak, imported, self.outlook.premium) if grid.peak else None
        )
        for flow, limit_kw in ((imported, grid.import_kw), (exported, grid.export_kw)):
            if ((most := model.most(flow)) > limit_kw).any():
                excess = model.variable(np.maximum(most - limit_kw, 0))
                model.at_most("grid_limit", flow, excess + limit_kw)
                model.wish(Cost.STEERING, excess * self._penalty(LIMIT_PENALTY))

        for part in parts:
            if part.charging and not part.may_import:
                model.either("no_charge_from_grid", part.charging, imported)
            if part.discharging and not part.may_export:
                model.either("no_export_from_store", part.discharging, exported)
            if part.generation and part.generating:
                # Without these rows, a relaxed generator that is barely on follows any small load.
                beyond = part.generation - part.generating * np.maximum(net.constant, 0)
                model.at_most("beyond_the_house", beyond, exported + net.rising())
        model.either("import_or_export", imported, exported, net)
        if any(part.discharging and part.may_export for part in parts):
            self._sell_last(exported)
        inverter_kw = min((each.ac_kw for each in self._case.inverters.values()), default=np.inf)
        add_modes(model, self.outlook, parts, imported, inverter_kw)
        clipped = {name: kw for inverter, kw in self._beyond.items() for name in inverter.devices}
        for name, part in self.parts.items():
            if part.only_exporting:
                add_export_limit(model, part.only_exporting, clipped.get(name, 0), imported)

    def _sell_last(self, exported: Linear) -> None:
        """What is exported beyond the home's own generation comes from a store."""
        model = self.model
        nudge = early_sale_nudge(self.outlook) * self._hours
        beyond = exported - self._generation - self.outlook.spare_kw
        steps = np.flatnonzero((nudge > 0) & (model.most(beyond) > 0))
        sold = model.variable(model.most(beyond)[steps], steps=len(steps))
        model.at_most("sold_from_a_store", beyond[steps], sold)
        model.pay(Cost.STEERING, sold * nudge[steps])

    def _most_export_kw(self, idle: dict[str, Floats]) -> Floats:
        grid, nothing = self._case.grid, np.zeros(self.model.steps)
        # A load below zero is generation that has no meter.
        made_kw = sum((np.maximum(-each, 0) for each in (self._case.load_kw, *idle.values())), nothing)
        return np.minimum(grid.export_kw, made_kw if grid.export_solar_only else nothing + np.inf)

    def read(self, solution: Solution, carbon_per_kwh: Floats | float = 0) -> Plan:
        """Turn the solution into a plan."""
        case, grid_kw = self._case, solution[self._net]
        loads_kw = solution[self.model.total([load.power for load in self._loads]) - self._generation]
        home = Balance(grid_kw, self.outlook.net_kw + loads_kw, carbon_per_kwh)
        schedules = {name: part.read(solution, home) for name, part in self.parts.items()}
        if self._hedge:
            schedules = self._hedge.read(solution, schedules)
        warnings = [each.of(name) for name, schedule in schedules.items() for each in schedule.warnings]
        grid_kwh = grid_kw * self._hours
        bill = grid_kwh * np.where(grid_kw > 0, case.grid.buy, case.grid.sell) + solution[self._rates_cost]
        apart_kw = solution[self._apart]
        peak_cost, peak_kw = self._peak.read(solution) if self._peak else (0, None)
        burnt_kg = sum(each.co2_kg for each in schedules.values())
        return Plan(
            timeline=case.timeline,
            grid_kw=grid_kw,
            devices=schedules,
            step_cost=sum(
                (each.step_cost for each in schedules.values() if len(each.step_cost)), bill + peak_cost
            ),
            peak_kw=peak_kw,
            apart_kw=apart_kw,
            virtual_cost=self.model.paid(Cost.VIRTUAL, solution.variables, self._costs),
            end_value=-self.model.paid(Cost.END_VALUE, solution.variables, self._costs),
            co2_kg=None
            if case.grid.co2 is None
            else float((grid_kwh + apart_kw * self._hours) @ case.grid.co2) + burnt_kg,
            warnings=(*self._breaches(grid_kw, solution[self._spill]), *warnings),
        )

    def _breaches(self, grid_kw: Floats, spill_kw: Floats) -> Iterator[Caution]:
        grid = self._case.grid
        over_export_kw = -grid_kw - grid.export_kw
        broken_kw = grid.export_kw_in(int(np.argmax(over_export_kw > WARN_KW)))
        for excess_kw, key, what in (
            (
                grid_kw - grid.import_kw,
                "over_import",
                f"The house draws more than the import limit of {grid.import_kw:g} kW",
            ),
            (
                over_export_kw,
                "over_export",
                f"The house gives more than the export limit of {broken_kw:g} kW",
            ),
            (spill_kw, "spilt", "Solar has nowhere to go and is curtailed"),
        ):
            if excess_kw.max() > WARN_KW:
                first = int(np.argmax(excess_kw > WARN_KW))
                text = f"{what}, by up to {excess_kw.max():.2f} kW, first at {self._case.when(first)}"
                yield caution(text, key, kw=excess_kw.max(), time=self._case.timeline.edges[first])
