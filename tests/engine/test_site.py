"""The one step of control that a live home and a backtest share."""

import copy

import pytest

from custom_components.hearthwatt.engine import planning
from custom_components.hearthwatt.engine.control import site
from custom_components.hearthwatt.engine.control.controller import Controller, Proposal, Stage, Why
from custom_components.hearthwatt.engine.control.guard import Claim
from custom_components.hearthwatt.engine.control.signals import Command
from custom_components.hearthwatt.engine.control.site import Site, SiteState
from custom_components.hearthwatt.engine.control.snapshot import (
    ActuatorView,
    Holder,
    PlanView,
    Reading,
    Snapshot,
    WriteBudget,
)
from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.plan import Intent
from custom_components.hearthwatt.engine.studies.backtest import backtest
from tests.engine.cases import random_flexible_document

CHARGE = Command(Intent.CHARGE, 2)


class Charging(Controller):
    """Always wants to charge, and counts its ticks."""

    def initial_state(self):
        return 0

    def step(self, state, situation):
        return Proposal(state + 1, Claim.unguarded(CHARGE), Why.PLAN)


class Broken(Charging):
    def step(self, state, situation):
        raise KeyError("broken")


def tick(controllers, holder=Holder.HEARTHWATT):
    actuator = ActuatorView(holder=holder, budget=WriteBudget(100, 0, 60, 86400))
    snapshot = Snapshot(
        time=0,
        meter_kw=1,
        grid_kw=1,
        readings=dict.fromkeys(controllers, Reading(power_kw=0)),
        actuators=dict.fromkeys(controllers, actuator),
    )
    home = Site(controllers=controllers, import_kw=11, export_kw=11)
    return site.step(home, SiteState.starting(0), snapshot, PlanView(now=None))


@pytest.mark.parametrize("seed", range(10))
def test_a_step_changes_nothing_and_gives_the_same_result_again(seed, monkeypatch):
    step = site.step
    ticks = []

    def checked(home, state, snapshot, planner):
        before = copy.deepcopy((state, dict(snapshot.actuators)))
        result = step(home, state, snapshot, planner)
        assert (state, dict(snapshot.actuators)) == before
        assert step(home, state, snapshot, planner) == result
        ticks.append(snapshot.time)
        return result

    monkeypatch.setattr(planning, "TIME_LIMIT_SECONDS", 0)
    monkeypatch.setattr(site, "step", checked)
    case = parse_case(random_flexible_document(seed, most_steps=6))
    backtest(case, scenarios=2)
    assert len(ticks) >= len(case.timeline)


def test_a_controller_that_raises_costs_only_its_own_device():
    decisions = tick({"bad": Broken(), "good": Charging()}).decisions
    assert (decisions["bad"].command, decisions["bad"].reason) == (None, Why.FAULT)
    assert isinstance(decisions["bad"].error, KeyError)
    assert (decisions["good"].command, decisions["good"].stage) == (CHARGE, Stage.STEERING)


@pytest.mark.parametrize(
    ("holder", "stage", "why"),
    [
        (Holder.OWNER, Stage.WATCHING, Why.SWITCHED_OFF),
        (Holder.PERSON, Stage.MANUAL, Why.MANUAL),
        (Holder.NOBODY, Stage.BACKED_OFF, Why.FAILED),
    ],
)
def test_a_device_that_hearthwatt_does_not_hold_gets_no_command(holder, stage, why):
    result = tick({"a": Charging()}, holder)
    decision = result.decisions["a"]
    assert (decision.command, decision.stage, decision.reason) == (None, stage, why)
    assert result.state.devices["a"].own == 0
