"""Why a plan does what it does: a reason with its figures for every stretch of each device."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from .case import Case
from .explaining import Hindrance, LeftReasons, Stretch
from .kinds.registry import kind_of
from .plan import Plan


def explain(case: Case, plan: Plan) -> dict[str, list[Stretch]]:
    """Each device's stretches follow one another, and cover the whole plan."""
    return {name: list(stretches_of(case, plan, name)) for name in case.devices}


def stretches_of(case: Case, plan: Plan, name: str, hindrance: Hindrance | None = None) -> Iterator[Stretch]:
    """Those of one device. While something keeps it from being steered, that is its reason."""
    intents = plan.devices[name].intents
    edges = plan.timeline.edges
    explainers = [kind_of(case.devices[name]).explainer(case, plan, name)] * len(intents)
    if hindrance:
        left = LeftReasons(case, plan, name, hindrance)
        explainers = [left if left.covers(step) else own for step, own in enumerate(explainers)]
    for (explainer, intent, doing), grouped in groupby(
        range(len(intents)), lambda step: (explainers[step], intents[step], explainers[step].doing(step))
    ):
        steps = list(grouped)
        span = slice(steps[0], steps[-1] + 1)
        yield Stretch(
            float(edges[span.start]), float(edges[span.stop]), intent, explainer.reason(doing, span)
        )
