"""How a device adds itself to a case."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from ..engine.case import Inverter
from ..engine.forecast import Forecasts, Known
from ..engine.modelling.base import Device as Model
from ..engine.plan import Plan
from ..engine.planning.peak_requests import Asked
from ..engine.planning.steering import Course
from ..engine.timeline import Floats, Timeline
from ..inputs.history import History
from ..inputs.known import SolarInput
from ..inputs.memory import Recalled


@dataclass(kw_only=True)
class CaseDraft:
    """A case that is being put together in an executor. Devices go by their subentry ids."""

    timeline: Timeline
    history: History
    recalled: Recalled
    devices: dict[str, Model] = field(default_factory=dict)
    inverters: dict[str, Inverter] = field(default_factory=dict)
    sun_w_m2: Floats | None = None


@dataclass(kw_only=True)
class PlanDraft(CaseDraft):
    """The case of the next plan, with the forecasts for its timeline."""

    known: Known
    forecasts: Forecasts
    last_plan: Plan | None
    meter_kw: float | None
    """What the grid's sensor showed when the home was read."""
    courses: dict[str, Course] = field(default_factory=dict)
    """What the devices that are not steered do by themselves, where their models cannot say that."""
    asked: dict[str, Asked] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class CasePart:
    """One device's part in the next plan, as the device was when the home was read.

    Its functions run in an executor some seconds later, so they must use only values that cannot change.
    """

    add_to: Callable[[PlanDraft], None]
    moments: Sequence[datetime] = ()
    """The times at which a step must end for the plan to keep to them."""
    roof: SolarInput | None = None
    """What its solar power is forecast from, if it makes any."""
    temperature_c: float | None = None
    """Its temperature, which is remembered for a device that has a thermometer."""

    @classmethod
    def of(
        cls,
        key: str,
        model: Model | None,
        moments: Iterable[datetime | None] = (),
        course: Course | None = None,
        asked: Asked | None = None,
    ) -> CasePart:
        """The part of a device whose model needs no forecast. With no model, it is left out of the plan."""

        def add_to(draft: PlanDraft) -> None:
            if model:
                draft.devices[key] = model
            if course:
                draft.courses[key] = course
            if asked:
                draft.asked[key] = asked

        return cls(add_to=add_to, moments=list(filter(None, moments)))


type PastPart = Callable[[CaseDraft], None]
"""Adds a device to a case of the recorded past, in an executor."""


def past_part_of(key: str, model: Model) -> PastPart:
    """The part in a case of the past of a device that needs no series."""
    return lambda draft: draft.devices.update({key: model})
