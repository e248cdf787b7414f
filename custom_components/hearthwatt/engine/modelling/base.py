"""What the planner and a device tell each other."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property
from math import inf
from typing import Protocol

import numpy as np

from ..model import Linear, Model, Solution, Variant
from ..plan import Schedule
from ..timeline import Floats, Timeline, on_the_clock
from .heating import Heating

# How far a checked plan may be from exact, in kW or kWh.
TOLERANCE = 1e-4
# Prices that differ by less than this differ only by rounding.
SAME_PRICE = 1e-9

# Penalties per kWh, as multiples of the dearest price: a limit comes before solar that cannot be
# curtailed, and that before a wish.
LIMIT_PENALTY = 300
SPILL_PENALTY = 100
WISH_PENALTY = 30

# Shares of the typical price, per kWh.
ANY_FLOW = 1e-5  # Rest, where nothing is gained.
LATE_FLOW = 1e-4  # Added by the horizon's end, so that of two equal plans the early one wins.
CHANGE_OF_MIND = 0.03  # Leaving the last plan must gain this much.


@dataclass(frozen=True)
class Premium:
    """What is added to the price of a wish where prices hold CO2, so that none is dropped to save that."""

    per_kwh: float = 0.0
    """For a kWh from the grid."""
    share: float = 0.0
    """Of the price of discomfort."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """The home as it would run with every device left alone."""

    timeline: Timeline
    time_zone: tzinfo
    buy: Floats
    sell: Floats
    import_kw: float
    export_kw: Floats
    net_kw: Floats
    """The grid's power, before its limits."""
    clipped_kw: Floats
    """Solar that hybrid inverters cannot pass, and only a battery behind them can take."""
    flexible_kw: float
    """The most that cars, appliances and heating can add to it."""
    backup_kw: float
    """The most that stores can take off it."""
    heating: Heating
    exact: bool
    """Whether what goes on and off does so in whole steps to the end of the plan."""
    premium: Premium
    relaxed: bool = False
    """Whether the integers will be dropped, so that whatever goes on and off may take any share of a step."""

    def when(self, moment: float) -> str:
        """A moment on the home's clock, for messages."""
        return on_the_clock(moment, self.time_zone)

    @cached_property
    def spare_kw(self) -> Floats:
        """The solar that reaches the house and is left over."""
        return np.maximum(-self.net_kw, 0)

    @cached_property
    def deficit_kw(self) -> Floats:
        """What the house needs beyond its solar."""
        return np.maximum(self.net_kw, 0)

    @cached_property
    def surplus_kw(self) -> Floats:
        """The solar that the house leaves over."""
        return np.where(self.net_kw > 0, 0, self.clipped_kw - self.net_kw)

    # Both scales stay positive, so that zero and negative prices cannot turn a penalty into a reward.

    @cached_property
    def typical_price(self) -> float:
        """The scale of nudges and tolerances."""
        return typical_price(self.buy, self.timeline.hours)

    @cached_property
    def dearest_price(self) -> float:
        """The scale of penalties."""
        return max(float(np.abs(self.buy).max()), float(np.abs(self.sell).max()), 0.1)


def typical_price(buy: Floats, hours: Floats) -> float:
    """The mean size of the buying price, and never zero."""
    return max(float(np.average(np.abs(buy), weights=hours)), 0.01)


def late_nudge(outlook: Outlook) -> Floats:
    """What is added to the price of each kWh that goes in or out of a store."""
    ahead = outlook.timeline.hours_ahead
    nudge: Floats = outlook.typical_price * (ANY_FLOW + LATE_FLOW * ahead / max(ahead[-1], 48))
    return nudge


def early_sale_nudge(outlook: Outlook) -> Floats:
    """What is added to that for a kWh that a store sells, so that it sells last while the price stays.

    Energy that is still there can serve a house that needs more than was forecast.
    """
    late = late_nudge(outlook)
    ends = np.flatnonzero(np.abs(np.diff(outlook.sell, append=np.inf)) > SAME_PRICE)
    nudge: Floats = 2 * (late[ends[ends.searchsorted(np.arange(len(late)))]] - late)
    return nudge


@dataclass(frozen=True, eq=False, kw_only=True)
class Reservoir:
    """A store that can balance the house, as simply as the scenarios need it."""

    level: Linear
    capacity_kwh: float
    start_kwh: float
    floor_kwh: float
    size_kwh: float
    """From the floor to the ceiling."""
    charge_kw: float
    discharge_kw: float
    in_efficiency: float
    out_efficiency: float
    wear_per_kwh: float
    loss_per_day: float
    end_value_per_kwh: float
    may_import: bool
    may_export: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Load:
    """The draw of a device that is either off or well above zero."""

    power: Linear
    beyond_solar: Linear
    """What the spare solar would not cover if this load had all of it, as tightly as can be said."""
    shielded: Linear | None = None
    """One while it draws, if no store may feed it."""
    solar_only: bool = False
    kw_per_k: Floats | None = None
    """How much more it would draw for each kelvin that the air outside is warmer."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Heat:
    """A device's place in the balances of heat. Cooling is negative heat."""

    taken: Linear | None = None
    needs_c: Floats | None = None
    """How warm a source must get to be of use."""
    given: Mapping[str, Linear] = field(default_factory=dict)
    """By the sink's name."""
    reach_c: float = inf
    stored_kwh: Linear | None = None
    """What it holds above its lowest temperature."""


@dataclass(frozen=True, eq=False)
class Balance:
    """How the whole home comes out in a solution."""

    grid_kw: Floats
    house_kw: Floats
    """The grid's power with the stores at rest and no solar held back."""
    carbon_per_kwh: Floats | float = 0
    """What a cap on CO2 adds to the grid's prices."""


@dataclass(frozen=True, eq=False)
class Part:
    """A device within the model."""

    power: Linear
    """Its draw on the home's electricity."""
    read: Callable[[Solution, Balance], Schedule]
    spill: Linear | None = None
    """Generation that is lost only where a limit leaves no other way."""
    charging: Linear | None = None
    discharging: Linear | None = None
    may_import: bool = True
    """Whether it may charge while the home imports."""
    may_export: bool = True
    """Whether it may discharge while the home exports."""
    curtailable: bool = False
    """Whether its generation may be held back to save money."""
    earns_per_kwh: float = 0
    """What each kWh that is held back would have earned, wherever it went."""
    reservoir: Reservoir | None = None
    load: Load | None = None
    rests_beside_shielded: bool = False
    """Whether it can only keep out of a shielded load by not discharging at all."""
    must_fill: Linear | None = None
    """Its room, if it cannot be kept from storing spare solar."""
    only_exporting: Linear | None = None
    """Generation that can be held back only as far as it would be exported."""
    generation: Linear | None = None
    """Electricity that it makes when the plan says so."""
    generating: Linear | None = None
    """One while it does, if it is either on or off in each step."""
    heat: Heat | None = None
    co2_kg: Linear | None = None
    """Of the fuel that it burns."""
    variants: Sequence[Callable[[Solution, Floats], Iterator[Variant]]] = ()
    """Each offers steadier forms of one part of a solution, given the grid's power in that."""


class Device(Protocol):
    """All that the planner knows of a device."""

    @property
    def flexible_kw(self) -> float:
        """The most that it draws as a load that the plan switches."""

    @property
    def backup_kw(self) -> float:
        """The most that it gives from a store."""

    def idle_kw(self, timeline: Timeline) -> Floats:
        """Its power when nothing steers it, or where the plan has no say."""

    def add_to(self, model: Model, outlook: Outlook) -> Part:
        """Add its variables, constraints and costs."""

    def faults(self, schedule: Schedule, timeline: Timeline, grid_kw: Floats) -> Iterator[tuple[int, str]]:
        """Name each step that it could not follow, and why. This must not use the model."""
