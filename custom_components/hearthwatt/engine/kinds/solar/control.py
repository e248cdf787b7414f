"""The controller of a solar array, which limits the home's export."""

from __future__ import annotations

from dataclasses import dataclass

from ...control.controller import Controller, Proposal, Situation, Why
from ...control.failsafe import Cause
from ...control.guard import Claim
from ...control.signals import STRAY_KW, Command
from ...control.snapshot import Reading
from ...plan import NOISE_KW, Intent, Reason, because

PRODUCE = Command(Intent.PRODUCE)
NO_EXPORT = Command(Intent.LIMIT)
# An inverter may overshoot its export limit by this share.
LIMIT_TOLERANCE = 0.1


@dataclass(frozen=True, slots=True, kw_only=True)
class SolarReading(Reading):
    """The reading of a solar array. Its `power_kw` is negative while it produces."""

    @property
    def solar_kw(self) -> float:
        """What it produces, without an inverter's standby use."""
        return max(-(self.power_kw or 0), 0)


@dataclass(frozen=True, kw_only=True)
class SolarController(Controller[None, SolarReading]):
    """Takes the inverter only while its export must be limited."""

    export_kw: float
    """The limit to keep while selling pays. It is infinite for an inverter that can only be stopped."""
    tariff_per_kwh: float = 0

    def initial_state(self) -> None:
        """The standing command is all that it needs to remember."""

    def step(self, state: None, situation: Situation[SolarReading]) -> Proposal[None]:
        """Limit the export while it costs money, or exceeds the connection's limit."""
        now = situation.planner.now
        cause = None
        sell = None
        if situation.actuator.budget.is_spent:
            cause = Cause.WRITES_SPENT
        elif now:
            sell = float(now.grid.sell[now.step]) + self.tariff_per_kwh
        elif not situation.is_starting:
            cause = Cause.NO_PLAN
        reading = situation.reading
        solar_kw = None if reading.power_kw is None else reading.solar_kw
        standing = situation.actuator.command
        command = export_limit(sell, situation.snapshot.grid_kw, solar_kw, self.export_kw, standing)
        if command == PRODUCE:
            return Proposal(state, None, Why.NOTHING_TO_DO, cause)
        why = Why.NEGATIVE_PRICE if command == NO_EXPORT and (sell or 0) < 0 else Why.EXPORT_LIMIT
        return Proposal(state, Claim.unguarded(command), why, cause)

    def draw(self, command: Command | None) -> None:
        """What the sun gives is part of the rest of the house."""

    def disobedience(
        self, state: None, command: Command, situation: Situation[SolarReading]
    ) -> Reason | None:
        """Only export that no battery explains, and that this array could be making, counts."""
        snapshot = situation.snapshot
        discharged_kw = -sum(min(reading.battery_kw, 0) for reading in snapshot.readings.values())
        exported_kw = -(snapshot.meter_kw or 0) - discharged_kw
        over_kw = min(exported_kw - command.power_kw, situation.reading.solar_kw)
        if over_kw > STRAY_KW + LIMIT_TOLERANCE * command.power_kw:
            return because("exports_too_much", kw=over_kw, told_kw=command.power_kw)
        return None


def export_limit(
    sell: float | None,
    grid_kw: float | None,
    solar_kw: float | None,
    export_kw: float,
    standing: Command | None,
) -> Command:
    """Export nothing while that costs money, and no more than the connection allows once it is seen to.

    A limit hides whether it is still needed. So the first stays until the price turns, and the second
    until dusk.
    """
    exported_kw = 0 if grid_kw is None else -grid_kw
    is_shining = solar_kw is None or solar_kw > NOISE_KW
    may_be_exporting = is_shining and (grid_kw is None or exported_kw > STRAY_KW)
    if sell is not None and sell < 0 and (standing == NO_EXPORT or may_be_exporting):
        return NO_EXPORT
    at_limit = Command(Intent.LIMIT, export_kw)
    if is_shining and (exported_kw > export_kw + STRAY_KW or standing == at_limit):
        return at_limit
    return PRODUCE
