"""Who takes up the difference between forecast and measurement: this battery, another one, or the grid.

The plan's marginal values come down to two levels. Below the one, a stored kWh is worth more than the grid
asks, so the house buys. Above the other, it is worth less than the grid pays, so spare solar is sold.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...case import Case
from ...control.signals import DEADBAND_KW, STRAY_KW
from ...plan import NOISE_KW, Intent, Plan
from .model import Battery

# Once a level has stopped the battery, it must come this far back before the battery is let go.
LEVEL_MARGIN = 0.01
# The same for a level that prices set. Each plan moves it a little, and near it little is at stake.
WORTH_MARGIN = 0.04
# A resting battery's planned level differs from its reading by less than this.
LEVEL_NOISE = 0.002
# Batteries whose costs differ by less than this share of the buying price are equals, and both follow.
EQUAL_COST = 0.02
# A second battery that has had to help stops when the house needs less than this share of the first's power.
HELP_UNTIL = 0.7


@dataclass(frozen=True)
class Peer:
    """Another battery of the home."""

    soc: float
    power_kw: float


@dataclass(frozen=True)
class Readings:
    """What is measured now, as one battery sees it. Power is positive for charging and for import."""

    soc: float
    battery_kw: float | None
    grid_kw: float | None
    dwelt: bool = True
    """The running intent is older than `DWELL_SECONDS`."""
    peers: Mapping[str, Peer] = field(default_factory=dict)
    shielded_kw: float = 0.0
    """What cars draw that the battery may not feed."""
    no_charge_idles: bool = False
    """Its way not to charge does not cover the house either."""
    peak_kw: float = float("inf")
    """What a capacity tariff leaves room for."""
    others_kw: Mapping[str, float] = field(default_factory=dict)
    """The power of each of the home's devices that is measured."""
    power_dwelt: bool = True
    """The running power is older than that too."""
    write_kwh: float = 0.05
    """What a write is worth."""
    yielding_kw: float = 0.0
    """How much of `shielded_kw` the guard can cut."""


@dataclass(frozen=True)
class Leeway:
    """One battery in one step of a plan."""

    battery: Battery
    planned_kw: float
    keep_soc: float
    fill_soc: float
    value_per_kwh: float

    @classmethod
    def of(cls, case: Case, plan: Plan, name: str, step: int) -> Leeway:
        """Take the plan's levels, moved so that a house which does as forecast gets what was planned."""
        battery = case.devices[name]
        schedule = plan.devices[name]
        assert isinstance(battery, Battery)
        assert schedule.soc is not None
        assert schedule.value_per_kwh is not None
        intent = schedule.intents[step]
        power_kw = float(schedule.power_kw[step])
        soc = float(schedule.soc[step])
        keep = 0 if schedule.keep_soc is None else float(schedule.keep_soc[step])
        fill = 1 if schedule.fill_soc is None else float(schedule.fill_soc[step])
        if intent is Intent.CHARGE:
            keep = 1
        elif power_kw < -NOISE_KW:
            keep = soc if intent is Intent.HOLD else min(keep, soc)
        elif intent is Intent.HOLD:
            keep = max(keep, soc + LEVEL_NOISE)
        if _takes_only_clipped(case, plan, name, step):
            fill = min(
                fill, soc - power_kw * float(plan.timeline.hours[step]) / battery.capacity_kwh - LEVEL_NOISE
            )
        elif power_kw > NOISE_KW:
            fill = soc if intent is Intent.NO_CHARGE else max(fill, soc)
        elif intent is Intent.NO_CHARGE:
            fill = min(fill, soc - LEVEL_NOISE)
        keep = max(keep, battery.soc_floor)
        fill = min(fill, battery.soc_max)
        return cls(battery, power_kw, keep, fill, float(schedule.value_per_kwh[step]))

    def may_cover(self, soc: float, *, held: bool = False) -> bool:
        """Whether it pays to discharge for the house. An empty battery stops by itself."""
        margin = _margin(self.keep_soc - self.battery.soc_floor) * held
        return self.keep_soc < LEVEL_NOISE or soc > self.keep_soc + margin

    def may_store(self, soc: float, *, capped: bool = False) -> bool:
        """Whether it pays to take spare solar. A full battery stops by itself."""
        margin = _margin(self.battery.soc_max - self.fill_soc) * capped
        brimming = not capped and self.battery.soc_max == 1 and soc > 1 - LEVEL_MARGIN
        return brimming or self.fill_soc > 1 - LEVEL_NOISE or soc < self.fill_soc - margin

    @property
    def cover_cost(self) -> float:
        """What a kWh for the house costs."""
        return self.value_per_kwh / self.battery.discharge_efficiency + self.battery.wear_per_kwh

    @property
    def store_gain(self) -> float:
        """What a kWh of spare solar earns."""
        return self.value_per_kwh * self.battery.charge_efficiency


def sets_charge(battery: Battery) -> bool:
    """Whether it may be forced to store solar at a power, which a cloud would take from the grid."""
    return battery.charge_from_grid and "charge" not in battery.fixed_power


def _takes_only_clipped(case: Case, plan: Plan, name: str, step: int) -> bool:
    """Whether the plan sells all that a limit lets through, and has the battery take just the rest."""
    battery = case.devices[name]
    power_kw = plan.devices[name].power_kw[step]
    assert isinstance(battery, Battery)
    if not (sets_charge(battery) and NOISE_KW < power_kw < battery.charge_kw - NOISE_KW):
        return False
    if plan.grid_kw[step] > -STRAY_KW:
        return False
    at_inverter_limit = any(
        -sum(plan.devices[key].power_kw[step] for key in inverter.devices) >= inverter.ac_kw - NOISE_KW
        for inverter in case.inverters.values()
        if name in inverter.devices
    )
    return at_inverter_limit or bool(-plan.grid_kw[step] >= case.grid.export_kw_in(step) - NOISE_KW)


def _margin(from_limit: float) -> float:
    return min(max(from_limit, LEVEL_MARGIN), WORTH_MARGIN)


def balance(
    case: Case, plan: Plan, name: str, step: int, readings: Readings, house_kw: float, was: Intent | None
) -> Intent:
    """Leave the battery to follow the house, unless it would now move where that does not pay.

    `house_kw` is what the grid would carry if this battery rested.
    """
    own = Leeway.of(case, plan, name, step)
    soc = readings.soc
    battery = own.battery
    held = was is Intent.HOLD
    capped = was is Intent.NO_CHARGE
    cover = own.may_cover(soc, held=held)
    store = own.may_store(soc, capped=capped)
    if readings.peers:
        peers = [(Leeway.of(case, plan, each, step), peer.soc) for each, peer in readings.peers.items()]
        net_kw = house_kw - sum(peer.power_kw for peer in readings.peers.values())
        margin = EQUAL_COST * abs(float(case.grid.with_carbon(plan.carbon_price_per_kg).buy[step]))
        cover &= not _others_cover(own, peers, margin, net_kw / (1 if held else HELP_UNTIL))
        store &= not _others_store(own, peers, margin, -net_kw / (1 if capped else HELP_UNTIL))

    # The inverter knows nothing of our lowest and highest level, and the fuse nothing of prices.
    empty = battery.soc_floor > 0 and soc <= battery.soc_floor + LEVEL_MARGIN * held
    full = battery.soc_max < 1 and soc >= battery.soc_max - LEVEL_MARGIN * capped
    cover &= readings.shielded_kw <= STRAY_KW
    # Once it shaves a peak it stays in for a while. A shielded car gives way to the peak by itself.
    peaks = house_kw > readings.peak_kw or (was is Intent.FOLLOW and house_kw > HELP_UNTIL * readings.peak_kw)
    if house_kw - readings.yielding_kw > case.grid.import_kw or (peaks and readings.shielded_kw <= STRAY_KW):
        cover = not empty
    # Most inverters store spare solar while they hold, and then need no other mode for it.
    storing = store and (readings.battery_kw or 0) > NOISE_KW
    if held and not cover and (house_kw > -DEADBAND_KW or storing or not (readings.dwelt or full)):
        return Intent.HOLD
    must_stop = empty or readings.shielded_kw > STRAY_KW
    covers = cover and not readings.no_charge_idles
    if (
        capped
        and not store
        and (covers or house_kw < DEADBAND_KW or not (readings.dwelt or (must_stop and house_kw > 0)))
    ):
        return Intent.NO_CHARGE
    if not cover and house_kw > 0:
        return Intent.HOLD
    return Intent.NO_CHARGE if not store and house_kw < 0 else Intent.FOLLOW


def _others_cover(own: Leeway, peers: list[tuple[Leeway, float]], margin: float, needed_kw: float) -> bool:
    cheaper_kw = sum(
        peer.battery.most_discharge_kw(soc)
        for peer, soc in peers
        if peer.cover_cost < own.cover_cost - margin and soc > peer.keep_soc + LEVEL_MARGIN
    )
    return own.planned_kw >= -NOISE_KW and cheaper_kw > max(needed_kw, 0)


def _others_store(own: Leeway, peers: list[tuple[Leeway, float]], margin: float, spare_kw: float) -> bool:
    better_kw = sum(
        peer.battery.most_charge_kw(soc)
        for peer, soc in peers
        if peer.store_gain > own.store_gain + margin and soc < peer.fill_soc - LEVEL_MARGIN
    )
    return own.planned_kw <= NOISE_KW and better_kw > max(spare_kw, 0)
