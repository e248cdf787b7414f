"""A device of the home as the rest of the integration sees it, whatever its kind."""

from __future__ import annotations

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, ClassVar, Protocol, cast

from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers.entity import EntityDescription

from ..actuation.actuators import Actuators
from ..engine.case import Case
from ..engine.control.signals import Now
from ..engine.explaining import Stretch
from ..engine.forecast.accuracy import Accuracy
from ..engine.modelling.base import Device as Model
from ..engine.plan import Reason
from ..engine.timeline import Floats
from ..inputs.clock import ClockWatch
from ..problems import ProblemError, refusal
from ..settings.base import DeviceSettings
from ..settings.home import Home
from ..storage.records import RecordStore
from .case_part import CasePart, PastPart


class Planning(Protocol):
    """What devices may ask of the planner."""

    accuracy: Accuracy

    def now(self) -> Now | None:
        """The running step, unless there is no plan that may still be followed."""

    def stretch(self, key: str) -> Stretch | None:
        """What a device is planned to be doing now, and why."""

    def words(self, reason: Reason) -> str:
        """A reason as a sentence."""

    def peak_cost(self, key: str) -> float | None:
        """What a device's requests add to a capacity tariff, unless there is no such tariff or no plan."""

    def planned_signature(self, key: str) -> object:
        """The signature that a device had when the newest plan read it."""


@dataclass
class Host:
    """What the devices of one home share."""

    hass: HomeAssistant
    home: Home
    records: RecordStore
    actuators: Actuators
    devices: dict[str, Device[Any]] = field(default_factory=dict)
    shared: dict[type, Any] = field(default_factory=dict)
    """Objects that belong to several devices together, by their class."""
    clock: ClockWatch = field(default_factory=ClockWatch)
    planning: Planning = field(init=False)
    async_steer: Callable[[], Awaitable[None]] = field(init=False)
    """Runs a tick of control now."""
    async_replan: Callable[[], Awaitable[None]] = field(init=False)
    """Makes a plan now."""


class Device[S: DeviceSettings]:
    """One subentry while its home is loaded. It outlasts changes of its settings.

    As it is, it serves a device that is planned and never told anything. See `DrivenDevice` for the rest.
    """

    record_type: ClassVar[type | None] = None
    """The dataclass of what it keeps across a restart. Its field names are a stored format."""

    settings: S
    name: str
    model: Model | None = None
    """What the planner would be told from its settings alone. Settings that give a bad one are refused."""

    def __init__(self, host: Host, key: str) -> None:
        self.host = host
        self.hass = host.hass
        self.key = key

    @callback
    def configure(self) -> None:
        """Take in the settings. It is called at the start, and after each change to any of the home's."""
        self.settings = cast("S", self.host.home.devices[self.key])
        self.name = self.host.home.names[self.key]

    def entities(self) -> Iterable[EntityDescription]:
        """The specs of its entities."""
        return ()

    def forget_slow_reads(self) -> None:
        """Have the next plan read everything anew."""

    async def async_prepare(self, now: datetime) -> Iterable[ProblemError]:
        """Do the slow reads that a plan needs, and give what is amiss."""
        return ()

    def signature(self, now: float) -> object:
        """What a plan must have known in order to hold for it. A change causes a new plan at once."""
        return None

    def case_part(self, now: float) -> CasePart:
        """Its part in the next plan, from its last reading."""
        return CasePart.of(self.key, self.model)

    def past_part(self, first: float, last: float, *, needs_routine: bool) -> PastPart | None:
        """Its part in a case of the past. With `needs_routine`, a load that has no fixed times has none."""
        return None

    def comfort_band(self, case: Case) -> tuple[Floats, Floats] | None:
        """The lowest and the highest temperature that it should have at the end of each step."""
        return None

    def panel_facts(self) -> dict[str, Any]:
        """What the panel needs to know of its settings."""
        return {}

    def refusal(self, key: str, **placeholders: str) -> ServiceValidationError:
        """The error for something that cannot be asked of it."""
        return refusal(key, name=self.name, **placeholders)
