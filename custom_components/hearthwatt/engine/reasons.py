"""Why a plan does what it does: a reason with its figures for every stretch of each device."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from .case import Case
from .explaining import Stretch
from .kinds.registry import kind_of
from .plan import Plan


def explain(case: Case, plan: Plan) -> dict[str, list[Stretch]]:
    """Each device's stretches follow one another, and cover the whole plan."""
    return {name: list(_stretches(case, plan, name)) for name in case.devices}


def _stretches(case: Case, plan: Plan, name: str) -> Iterator[Stretch]:
    explainer = kind_of(case.devices[name]).explainer(case, plan, name)
    intents = plan.devices[name].intents
    edges = plan.timeline.edges
    for (intent, doing), grouped in groupby(
        range(len(intents)), lambda step: (intents[step], explainer.doing(step))
    ):
        steps = list(grouped)
        span = slice(steps[0], steps[-1] + 1)
        yield Stretch(
            float(edges[span.start]), float(edges[span.stop]), intent, explainer.reason(doing, span)
        )
