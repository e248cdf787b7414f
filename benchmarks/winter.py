"""Runs a simulated house through a measured winter, under Hearthwatt and under plain thermostats.

Run as: python -m benchmarks.winter DATA_FOLDER [HOME ...]
"""

import argparse
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from time import process_time

import numpy as np

from benchmarks.winter_homes import ESTIMATE, HOMES, winter_home
from benchmarks.winter_house import Life
from benchmarks.winter_plant import LearntPlant, RichPlant
from custom_components.hearthwatt.engine.case import Case
from custom_components.hearthwatt.engine.control.signals import Command
from custom_components.hearthwatt.engine.forecast.building import Verdict
from custom_components.hearthwatt.engine.kinds.heat.simulate.plant import Plant
from custom_components.hearthwatt.engine.plan import Intent
from custom_components.hearthwatt.engine.planning import relaxed_plan
from custom_components.hearthwatt.engine.simulation import Tick
from custom_components.hearthwatt.engine.studies.backtest import FORESIGHT_GAP, HeatScore
from custom_components.hearthwatt.engine.studies.house import House
from custom_components.hearthwatt.engine.studies.period import foreseen
from custom_components.hearthwatt.engine.studies.replay import Replay, left_alone

ROOM_SET_POINTS_C, TANK_SET_POINTS_C = np.arange(19.4, 21.0, 0.025), np.arange(42.0, 56)


@dataclass(frozen=True)
class Outcome:
    """`cost` is what heating the rooms and the water adds to the bill."""

    cost: float
    plant: RichPlant

    @property
    def degree_hours(self) -> dict[str, float]:
        """Outside the band, by sink."""
        return dict(HeatScore.of(self.plant).degree_hours)

    def line(self, hours: float) -> str:
        """For people."""
        plant = self.plant
        return (
            f"cost {self.cost:.2f}, {plant.used_kwh:.0f} kWh at {self.cost / plant.used_kwh:.4f}, "
            f"rooms at {plant.room_c_hours / hours:.2f} °C, {plant.below_kh['rooms']:.1f} Kh too cold "
            f"and {plant.above_kh['rooms']:.1f} too warm, water {plant.below_kh['water']:.1f} Kh too cold, "
            f"{HeatScore.of(plant).compressor_starts} starts, "
            f"{plant.cylinder.hygiene_missed} hygiene runs missed"
        )


class FixedPlant(RichPlant):
    """Its thermostats stay where they are put, except for the hygiene run."""

    def __init__(self, case: Case, life: Life, room_c: float, tank_c: float) -> None:
        super().__init__(case.heating, life)
        self._rooms, self.cylinder.standing_c = Command(Intent.NORMAL, target_c=room_c), tank_c

    def left_alone(self, tick: Tick) -> dict[str, Command]:
        """With the rooms at their own set point."""
        return super().left_alone(tick) | {"rooms": self._rooms}


def unheated_bill(case: Case) -> float:
    """That of the same home with no heating at all."""
    grid_kw = sum((each.idle_kw(case.timeline) for each in case.devices.values()), case.load_kw)
    return float((grid_kw * np.where(grid_kw > 0, case.grid.buy, case.grid.sell)) @ case.timeline.hours)


def _left_alone(case: Case, plant: Plant) -> float:
    return left_alone(case, House(case, plant), np.arange(len(case.timeline)), None) - unheated_bill(case)


def lowest(options: list[float], is_enough: Callable[[float], bool]) -> float:
    """The first of sorted options that is enough, by halving, or the last if none is."""
    low, high = 0, len(options) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if is_enough(options[middle]) else (middle + 1, high)
    return options[low]


def same_comfort(case: Case, life: Life, ours: Outcome) -> tuple[Outcome, float, float]:
    """The lowest fixed set points with no more degree-hours outside the band than ours."""

    def run(room_c: float, tank_c: float) -> Outcome:
        plant = FixedPlant(case, life, room_c, tank_c)
        return Outcome(_left_alone(case, plant), plant)

    def matches(name: str, room_c: float, tank_c: float) -> bool:
        return run(room_c, tank_c).degree_hours[name] <= ours.degree_hours[name]

    tank_c = lowest(TANK_SET_POINTS_C.tolist(), lambda each: matches("water", 20, each))
    room_c = lowest(ROOM_SET_POINTS_C.tolist(), lambda each: matches("rooms", each, tank_c))
    return run(room_c, tank_c), room_c, tank_c


def foresight_saving(case: Case, life: Life, plant: LearntPlant) -> float:
    """What no planner could beat if the house were just as it was learnt, and the future known."""
    rows = round(len(life.outdoor_c) / len(case.timeline))
    rooms = replace(plant.floors.building, **asdict(plant.fits[-1].fabric))
    known = replace(
        case,
        devices={**case.devices, "rooms": rooms},
        outdoor_c=life.outdoor_c[::rows],
        sun_w_m2=life.sun_w_m2[::rows],
    )
    best = relaxed_plan(foreseen(known, np.arange(len(case.timeline))), FORESIGHT_GAP).net_cost
    plain = _left_alone(known, Plant(known.heating, dict.fromkeys(known.heating.sinks, 0)))
    return 1 - (best - unheated_bill(known)) / plain


def compare(case: Case, life: Life) -> list[str]:
    """Run both, and describe them."""
    started, hours = process_time(), float(case.timeline.hours.sum())
    plant = LearntPlant(case.heating, life, ESTIMATE)
    # Scenarios shape only a battery's plan, and there is none.
    replay = Replay(case, House(case, plant), scenarios=0)
    for step in range(len(case.timeline)):
        replay.step(step)
    ours = Outcome(replay.cost - unheated_bill(case), plant)
    plain, room_c, tank_c = same_comfort(case, life, ours)
    learnt = sum(fit.verdict is Verdict.LEARNT for fit in plant.fits[:-1])
    return [
        f"saving {1 - ours.cost / plain.cost:.1%} of the heating cost",
        f"Hearthwatt: {ours.line(hours)}",
        f"thermostats at {room_c:.3f} and {tank_c:.0f} °C: {plain.line(hours)}",
        f"perfect foresight in the learnt model saves {foresight_saving(case, life, plant):.1%}",
        f"{learnt} of {len(plant.fits) - 1} days on a learnt model, {replay.commands_sent / hours * 24:.1f} "
        f"commands a day, {len(replay.failures)} plans failed, {process_time() - started:.0f} s",
    ]


def main() -> None:
    """Print a few lines for each home."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("homes", nargs="*", choices=HOMES)
    parser.add_argument("--month", type=int, default=1, help="it starts on the first of this month")
    parser.add_argument("--days", type=int, default=90)
    parser.add_argument("--minutes", type=int, default=30, choices=(5, 15, 30), help="between plans")
    parser.add_argument(
        "--seed", type=int, default=0, help="of the wind, the household and the weather's errors"
    )
    options = parser.parse_args()
    for home in options.homes or HOMES:
        case, life = winter_home(
            home, options.data, options.month, options.days, options.minutes, options.seed
        )
        print(f"{home}: ", "\n  ".join(compare(case, life)), sep="", flush=True)


if __name__ == "__main__":
    main()
