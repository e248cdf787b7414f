"""Run EMHASS on a Hearthwatt case file; print its cost and timings as JSON.

    uv run --no-project --python 3.11 --with emhass==0.18.7 run_emhass.py CASE.json

The case has list series, one solar array, one battery with soc_end, and any number of
appliances with a flat profile that may run at any time.

"cold" is the first solve in the process. "warm_same" repeats it on the cached model.
"warm_shifted" rotates the series by one more step each time, as a rolling re-plan does:
compare against that one. With --follow, each line of the input is one more case with the same
devices, and gets a line with the timing of such a re-plan. Nothing here touches the network.
"""

import argparse
import asyncio
import json
import logging
import math
import resource
import statistics
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def flatten(case: Json) -> Json:
    """Pick out of a case what EMHASS can express."""

    def devices(kind: str) -> list[Json]:
        return [device for device in case["devices"].values() if device["kind"] == kind]

    (solar,), (battery,) = devices("solar"), devices("battery")
    loads = [
        {
            "power_kw": appliance["profile_kw"][0],
            "hours": len(appliance["profile_kw"]) * appliance["profile_minutes"] / 60,
            "contiguous": not appliance.get("interruptible", False),
        }
        for appliance in devices("appliance")
    ]
    return case | {
        "pv_kw": solar["power_kw"],
        "buy": case["grid"]["buy"],
        "sell": case["grid"]["sell"],
        "battery": battery | {"soc_init": battery["soc"], "soc_final": battery["soc_end"]},
        "loads": loads,
    }


def settings(case: Json, gap: float | None) -> Json:
    """Translate a case into EMHASS settings (W and Wh)."""
    battery, loads = case["battery"], case.get("loads", [])
    out: Json = {
        "optimization_time_step": case["step_minutes"],
        "num_threads": 1,
        "set_use_pv": True,
        "set_use_battery": True,
        "set_nodischarge_to_grid": False,
        "maximum_power_from_grid": 1000 * case["grid"]["import_kw"],
        "maximum_power_to_grid": 1000 * case["grid"]["export_kw"],
        "battery_nominal_energy_capacity": 1000 * battery["capacity_kwh"],
        # EMHASS caps AC discharge at efficiency x limit, so undo that. AC charge is
        # capped at the limit itself.
        "battery_discharge_power_max": 1000 * battery["discharge_kw"] / battery["discharge_efficiency"],
        "battery_charge_power_max": 1000 * battery["charge_kw"],
        "battery_charge_efficiency": battery["charge_efficiency"],
        "battery_discharge_efficiency": battery["discharge_efficiency"],
        "battery_minimum_state_of_charge": battery["soc_min"],
        "battery_maximum_state_of_charge": battery["soc_max"],
        "battery_target_state_of_charge": battery["soc_final"],
        "weight_battery_discharge": battery.get("wear_per_kwh", 0.0),
        "number_of_deferrable_loads": len(loads),
        "nominal_power_of_deferrable_loads": [1000 * x["power_kw"] for x in loads],
        "operating_hours_of_each_deferrable_load": [x["hours"] for x in loads],
        "start_timesteps_of_each_deferrable_load": [x.get("start_step", 0) for x in loads],
        "end_timesteps_of_each_deferrable_load": [x.get("end_step", 0) for x in loads],
        "treat_deferrable_load_as_semi_cont": [True] * len(loads),
        "set_deferrable_load_single_constant": [x.get("contiguous", False) for x in loads],
    }
    if gap is not None:
        out["lp_solver_mip_rel_gap"] = gap
    out |= case.get("emhass", {})
    return out


def peak_rss_mb() -> int:
    return round(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def run(case: Json, warm: int, gap: float | None, plan_path: str | None, follow: bool) -> Json:
    started = time.perf_counter()
    import numpy as np
    import pandas as pd
    from emhass import optimization, utils

    report: Json = {
        "versions": {name: version(name) for name in ("emhass", "cvxpy", "highspy")},
        "import_s": round(time.perf_counter() - started, 3),
        "rss_after_import_mb": peak_rss_mb(),
    }
    log = logging.getLogger("emhass")
    root = Path(utils.__file__).parent
    paths = {
        "root_path": root,
        "data_path": Path(tempfile.gettempdir()),
        "defaults_path": root / "data/config_defaults.json",
        "associations_path": root / "data/associations.csv",
    }

    async def build_params() -> Json:
        config = await utils.build_config(paths, log, paths["defaults_path"])
        secrets = {"hass_url": "http://127.0.0.1:9/", "time_zone": "UTC"}
        params: Json = await utils.build_params(paths, secrets, config | settings(case, gap), log)
        return params

    hass_conf, optim_conf, plant_conf = utils.get_yaml_parse(asyncio.run(build_params()), log)
    steps, hours = len(case["buy"]), case["step_minutes"] / 60
    index = pd.date_range("2026-06-01", periods=steps, freq=f"{case['step_minutes']}min", tz="UTC")
    optimiser: Any = None

    def solve(shift: int) -> tuple[Any, Json]:
        nonlocal optimiser
        pv, load, buy, sell = (
            np.roll(np.array(case[key], float), -shift) for key in ("pv_kw", "load_kw", "buy", "sell")
        )
        frame = pd.DataFrame({"unit_load_cost": buy, "unit_prod_price": sell}, index)
        wall, cpu = time.perf_counter(), time.process_time()
        optimiser = optimiser or optimization.Optimization(
            hass_conf, optim_conf, plant_conf, "unit_load_cost", "unit_prod_price",
            "profit", paths, log, num_timesteps=steps,
        )  # fmt: skip
        plan = optimiser.perform_naive_mpc_optim(
            frame, pd.Series(1000 * pv, index), pd.Series(1000 * load, index), steps,
            soc_init=case["battery"]["soc_init"], soc_final=case["battery"]["soc_final"],
        )  # fmt: skip
        timing = {"total_s": time.perf_counter() - wall, "cpu_s": time.process_time() - cpu}
        if "P_grid" not in plan:
            raise SystemExit(f"EMHASS found no plan: {optimiser.optim_status}")
        stats = optimiser.prob.solver_stats
        timing["highs_s"] = stats.solve_time if stats else math.nan
        timing["cvxpy_compile_s"] = optimiser.prob.compilation_time or 0.0
        return plan, timing

    def medians(timings: list[Json]) -> Json:
        return {key: round(statistics.median(t[key] for t in timings), 3) for key in timings[0]}

    plan, cold = solve(0)
    grid_kw = plan["P_grid"].to_numpy() / 1000
    price = np.where(grid_kw > 0, case["buy"], case["sell"])
    value = optimiser.prob.value
    report |= {
        "status": optimiser.optim_status,
        "mip_gap_setting": optim_conf["lp_solver_mip_rel_gap"],
        "cost": round(float(grid_kw @ price * hours), 5),
        "objective_as_cost": round(-value, 5) if value is not None else None,
        "final_soc": round(float(plan["SOC_opt"].iloc[-1]), 4),
        "battery_kw_range": [round(plan["P_batt"].min() / 1000, 3), round(plan["P_batt"].max() / 1000, 3)],
        "load_kwh": [
            round(plan[f"P_deferrable{k}"].sum() * hours / 1000, 3) for k in range(len(case.get("loads", [])))
        ],
        "binaries": sum(v.size for v in optimiser.prob.variables() if v.attributes["boolean"]),
        "cold": medians([cold]),
    }
    if warm:
        report["warm_same"] = medians([solve(0)[1] for _ in range(warm)])
        report["warm_shifted"] = medians([solve(n + 1)[1] for n in range(warm)])
    if plan_path:
        plan.to_csv(plan_path)
    for line in sys.stdin if follow else ():
        case = flatten(json.loads(line))
        solve(0)
        print(json.dumps(solve(1)[1]), flush=True)
    return report | {"peak_rss_mb": peak_rss_mb()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("case", type=Path)
    parser.add_argument("--warm", type=int, default=5, help="warm re-solves of each kind")
    parser.add_argument("--gap", type=float, help="relative MIP gap (EMHASS default: 0.01)")
    parser.add_argument("--plan", help="write the first plan to this CSV file")
    parser.add_argument("--follow", action="store_true", help="time more cases, from the input")
    args = parser.parse_args()
    case = flatten(json.loads(args.case.read_text()))
    print(json.dumps(run(case, args.warm, args.gap, args.plan, args.follow)))


if __name__ == "__main__":
    main()
