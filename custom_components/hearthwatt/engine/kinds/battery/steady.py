"""What a new plan is told of the last one, so that it does not flap."""

from __future__ import annotations

from ...plan import Intent, Plan
from ...timeline import Timeline

# How far ahead the last plan's intents are kept unless a change pays.
STEADY_HOURS = 2


def last_intents(plan: Plan | None, name: str, timeline: Timeline) -> tuple[Intent, ...]:
    """A device's intents in an earlier plan, for the first steps of a new timeline."""
    if plan is None or name not in plan.devices:
        return ()
    starts = timeline.edges[:-1][timeline.hours_ahead < STEADY_HOURS]
    steps = plan.timeline.edges.searchsorted(starts, side="right") - 1
    return tuple(
        plan.devices[name].intents[step] for step in steps.tolist() if 0 <= step < len(plan.timeline)
    )
