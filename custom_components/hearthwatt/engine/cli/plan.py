"""`hearthwatt plan`."""

from __future__ import annotations

import argparse
import json

from ..case import Case
from ..plan import Plan, rounded
from ..planning import make_plan
from ..timeline import Floats
from .options import AddParser, add_case_command, read_inputs


def add_command(add_parser: AddParser) -> None:
    """Describe the subcommand."""
    summary = "Find the cheapest plan for a case."
    parser = add_case_command(add_parser, "plan", summary)
    parser.add_argument("--exact", action="store_true", help="prove the optimum, which may take minutes")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> str:
    case, warnings = read_inputs(options)
    plan = make_plan(case, exact=options.exact)
    warnings += tuple(map(str, plan.warnings))
    if options.json:
        return json.dumps(plan.to_json() | {"warnings": warnings})
    return f"{_table(case, plan)}\n\n{_summary(plan, warnings)}"


def _table(case: Case, plan: Plan) -> str:
    def figures(values: Floats, digits: int) -> list[str]:
        return [f"{rounded(value, digits):.{digits}f}" for value in values]

    columns = [
        [f"Time ({case.time_zone})", *map(case.when, range(len(case.timeline)))],
        ["Buy", *figures(case.grid.buy, 4)],
        ["Sell", *figures(case.grid.sell, 4)],
        ["House kW", *figures(case.load_kw, 2)],
        ["Grid kW", *figures(plan.total_kw, 2)],
    ]
    for name, schedule in plan.devices.items():
        if not len(schedule.heat_kw) or schedule.power_kw.any():
            columns.append([f"{name} kW", *figures(schedule.power_kw, 2)])
        if len(schedule.temperature_c):
            columns.append([f"{name} °C", *figures(schedule.temperature_c, 1)])
        elif len(schedule.heat_kw):
            columns.append([f"{name} heat kW", *figures(schedule.heat_kw, 2)])
        if schedule.soc is not None:
            columns += [["Level %", *figures(schedule.soc * 100, 0)], ["Intent", *schedule.intents]]
    widths = [max(map(len, column)) for column in columns]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in zip(*columns, strict=True))


def _summary(plan: Plan, warnings: tuple[str, ...]) -> str:
    lines = [
        f"Cost: {rounded(plan.cost, 4):.4f}",
        f"Virtual cost (wear, discomfort and missed targets): {rounded(plan.virtual_cost, 4):.4f}",
        f"Value of the energy left: {rounded(plan.end_value, 4):.4f}",
    ]
    if plan.co2_kg is not None:
        lines.append(f"CO2: {plan.co2_kg:.2f} kg")
    if plan.carbon_price_per_kg:
        lines.append(f"Planned as if a kg of CO2 cost: {plan.carbon_price_per_kg:.4f}")
    return "\n".join(lines + [f"Warning: {warning}" for warning in warnings])
