"""What Hearthwatt would have saved in each hour that it only watched."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime, timedelta

import numpy as np

from ..case import Case
from ..control.signals import FOLLOW
from ..forecast.scenarios import SCENARIOS
from ..kinds.heat.simulate.plant import Plant
from ..savings.tally import Tally
from .house import House
from .period import replayed_steps, within
from .replay import Drive, Replay, left_alone

# By then the simulated stores no longer depend on how they began, so that one day's figures join the next.
WARM_UP = timedelta(days=2)


def rehearse(
    measured: Case, start: datetime, end: datetime, drives: Mapping[str, Drive] | None = None
) -> dict[float, Tally]:
    """The tally of each step that could be replayed, by its start. What is due later is still planned for.

    A capacity tariff is kept to, and is in neither bill: a few days do not tell what a month's peak costs.
    """
    steps, _ = replayed_steps(measured, start - WARM_UP, end)
    measured = within(measured, steps, goes_on=True)
    timeline = measured.timeline
    ours, alone = (House(measured, Plant(measured.heating, {})) for _ in range(2))
    replay = Replay(measured, ours, SCENARIOS, drives)
    for step in steps.tolist():
        replay.step(step)
    left_alone(measured, alone, steps, FOLLOW)
    co2 = np.full(len(timeline), np.nan) if measured.grid.co2 is None else measured.grid.co2
    known = np.isfinite(co2)
    co2 = np.nan_to_num(co2)
    columns = np.column_stack(
        (
            timeline.hours,
            ours.bill,
            alone.bill,
            ours.wear - alone.wear,
            timeline.hours * known,
            ours.bought_kwh * co2,
            alone.bought_kwh * co2,
        )
    )
    counted = steps[timeline.edges[steps] >= start.timestamp()]
    return {float(timeline.edges[step]): Tally(*columns[step].tolist()) for step in counted}
