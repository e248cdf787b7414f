"""Why a plan does what it does: a reason with its figures for every stretch of each device."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from .case import Case
from .explaining import Explainer, Stretch
from .kinds.appliance.model import Appliance
from .kinds.battery.explain import BatteryReasons, SolarReasons
from .kinds.battery.model import Battery
from .kinds.car.explain import ApplianceReasons, CarReasons
from .kinds.car.model import Car
from .kinds.heat.explain import GivenHeat, SinkReasons, SourceReasons
from .kinds.heat.model.building import Building
from .kinds.heat.model.cycling import Cycling
from .kinds.heat.model.tank import Tank
from .kinds.solar.model import Solar
from .plan import Plan

EXPLAINERS: tuple[tuple[type, type[Explainer]], ...] = (
    (Battery, BatteryReasons),
    (Solar, SolarReasons),
    (Car, CarReasons),
    (Appliance, ApplianceReasons),
    (Building, SinkReasons),
    (Tank, SinkReasons),
    (Cycling, SourceReasons),
    (object, GivenHeat),
)


def explain(case: Case, plan: Plan) -> dict[str, list[Stretch]]:
    """Each device's stretches follow one another, and cover the whole plan."""
    return {name: list(_stretches(case, plan, name)) for name in case.devices}


def _stretches(case: Case, plan: Plan, name: str) -> Iterator[Stretch]:
    explainer = next(each for kind, each in EXPLAINERS if isinstance(case.devices[name], kind))(
        case, plan, name
    )
    intents, edges = plan.devices[name].intents, plan.timeline.edges
    for (intent, doing), grouped in groupby(
        range(len(intents)), lambda step: (intents[step], explainer.doing(step))
    ):
        steps = list(grouped)
        span = slice(steps[0], steps[-1] + 1)
        yield Stretch(
            float(edges[span.start]), float(edges[span.stop]), intent, explainer.reason(doing, span)
        )
