"""Cuts what all devices want to what the connection allows at this moment. It needs no plan."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from math import inf
from typing import NamedTuple

from .signals import Command


class Rank(IntEnum):
    """Who is served first, and so cut last."""

    APPLIANCE = 0
    HEAT = 1
    CAR = 2
    BATTERY = 3


class Claim(NamedTuple):
    """What one device asks of the guard."""

    wanted: Command
    within: Callable[[float], Command]
    """The most that it can do with so many kW. With too few, that is a command which forces nothing."""
    now_kw: float
    """What it adds to the meter now, as far as its next command will replace that."""
    rank: Rank
    phases: int = 1
    dimmable: bool = True
    own_meter: bool = False
    """Of the home's limits, only dimming holds for it."""
    may_rise: bool = True
    stops_freely: bool = False
    """It needs no rest between a stop and a start."""
    offered_kw: float = 0.0
    """What its standing command lets it take. To keep that is no rise, though it takes less now."""
    can_wait: bool = True
    """Whether it gives way to a capacity tariff, which is only money."""
    otherwise: Claim | None = None
    """What it asks for if there is no room for any of this."""

    @classmethod
    def unguarded(cls, wanted: Command) -> Claim:
        """The claim of a command that forces no power, and so is always granted."""
        return cls(wanted=wanted, within=lambda _: wanted, now_kw=0, rank=Rank.HEAT)


@dataclass(frozen=True, kw_only=True)
class Headroom:
    """The connection's limits, and its load now. What is not measured is None or empty, and unguarded."""

    grid_kw: float | None
    import_kw: float
    export_kw: float
    phase_kw: Sequence[float] = ()
    fuse_kw: float = inf
    """For each phase."""
    dimmed_kw: float | None = None
    """While the grid operator dims: what cars and batteries may take from the grid together."""
    peak_kw: float = inf
    """What a capacity tariff leaves room for."""
    more_kw: float = 0.0
    """How much higher the grid's power may be, while the meter has not shown every command."""
    less_kw: float = 0.0
    phase_more_kw: float = 0.0


@dataclass
class _Budget:
    """One limit. `room_kw` is what the claims may have in all, and `free_kw` what is unused now."""

    weights: Mapping[str, float]
    room_kw: float
    free_kw: float


def guard(headroom: Headroom, claims: Mapping[str, Claim]) -> dict[str, Command]:
    """Grant each claim what there is room for. A cut applies at once, and a rise waits for certain room."""
    claims = _fitting(headroom, claims)
    commands = {name: claim.wanted for name, claim in claims.items()}
    for sign in (1, -1):
        if asking := [name for name, claim in claims.items() if sign * claim.wanted.draw_kw > 0]:
            commands |= _share(claims, asking, sign, _budgets(headroom, claims, sign))
    return commands


def _fitting(headroom: Headroom, claims: Mapping[str, Claim]) -> Mapping[str, Claim]:
    """Fall back to a claim's alternative, such as one phase, where the claim itself can get no room."""
    if not any(claim.otherwise for claim in claims.values()):
        return claims
    asking = [name for name, claim in claims.items() if claim.wanted.draw_kw > 0]
    due = _share(claims, asking, 1, [replace(each, free_kw=inf) for each in _budgets(headroom, claims, 1)])
    return {
        name: claim.otherwise._replace(own_meter=claim.own_meter, offered_kw=claim.offered_kw)
        if claim.otherwise and not due[name].power_kw
        else claim
        for name, claim in claims.items()
    }


def _budgets(headroom: Headroom, claims: Mapping[str, Claim], sign: int) -> list[_Budget]:
    def budget(weights: Mapping[str, float], spare_kw: float, doubt_kw: float) -> _Budget:
        now_kw = {name: sign * claims[name].now_kw * weight for name, weight in weights.items()}
        ending_kw = sum(min(each, 0) for each in now_kw.values())
        return _Budget(weights, spare_kw + sum(now_kw.values()), spare_kw + ending_kw - doubt_kw)

    budgets = []
    metered = {name: float(not claim.own_meter) for name, claim in claims.items()}
    if headroom.grid_kw is not None:
        limit_kw = headroom.import_kw if sign > 0 else headroom.export_kw
        doubt_kw = headroom.more_kw if sign > 0 else headroom.less_kw
        budgets.append(budget(metered, limit_kw - sign * headroom.grid_kw, doubt_kw))
        if sign > 0 and headroom.peak_kw < headroom.import_kw:
            waiting = {name: metered[name] * claim.can_wait for name, claim in claims.items()}
            budgets.append(budget(waiting, headroom.peak_kw - headroom.grid_kw, doubt_kw))
    if headroom.phase_kw:
        # Which phase a device is on is not known, so each is taken to be on the fullest.
        weights = {name: metered[name] / claim.phases for name, claim in claims.items()}
        spare_kw = headroom.fuse_kw - max(sign * each for each in headroom.phase_kw)
        budgets.append(budget(weights, spare_kw, headroom.phase_more_kw))
    if headroom.dimmed_kw is not None and sign > 0:
        dimmed = {name: float(claim.dimmable) for name, claim in claims.items()}
        taken_kw = sum(claim.now_kw for claim in claims.values() if claim.dimmable and not claim.own_meter)
        solar_kw = 0 if headroom.grid_kw is None else max(taken_kw - headroom.grid_kw, 0)
        budgets.append(_Budget(dimmed, headroom.dimmed_kw + solar_kw, inf))
    return budgets


def _share(
    claims: Mapping[str, Claim], asking: list[str], sign: int, budgets: list[_Budget]
) -> dict[str, Command]:
    now_kw = {name: max(sign * claims[name].now_kw, 0) for name in asking}
    wanted_kw = {name: claims[name].wanted.power_kw for name in asking}
    rise_kw = {name: max(wanted_kw[name] - now_kw[name], 0) for name in asking}

    def part(
        name: str, amounts: Mapping[str, float], equals: list[str], budget: _Budget, left_kw: float
    ) -> float:
        together_kw = sum(amounts[each] * budget.weights[each] for each in equals)
        return max(left_kw, 0) * amounts[name] / together_kw if budget.weights[name] and together_kw else inf

    # Among equals, what one cannot use goes to the next. So those that are running come last, and stay on.
    waiting = sorted(asking, key=lambda name: (claims[name].rank, now_kw[name] > 0))
    commands = {}
    while waiting:
        name = waiting[0]
        claim = claims[name]
        equals = [each for each in waiting if claims[each].rank == claim.rank]
        due_kw = min((part(name, wanted_kw, equals, each, each.room_kw) for each in budgets), default=inf)
        more_kw = min((part(name, rise_kw, equals, each, each.free_kw) for each in budgets), default=inf)
        certain_kw = max(now_kw[name] + (more_kw if claim.may_rise else 0), sign * claim.offered_kw)
        commands[name] = claim.within(min(due_kw, certain_kw))
        for each in budgets:
            each.room_kw -= claim.within(due_kw).power_kw * each.weights[name]
            each.free_kw -= max(commands[name].power_kw - now_kw[name], 0) * each.weights[name]
        del waiting[0]
    return commands
