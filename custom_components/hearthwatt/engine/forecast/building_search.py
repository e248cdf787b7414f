"""The fabric that best explains a record, held near an estimate where the record says little."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..kinds.heat.model.fabric import Fabric
from ..timeline import Floats
from .building_record import Record, Trials

LEADS_H = (1, 2, 3, 4, 6, 9, 12, 18, 24)
EVERY_H = 2
# Predictions overlap and miss alike, so a day of them counts as this many independent ones.
EVIDENCE_PER_DAY = 4
# Our own rough figures for how far an estimate may be out. Loss and stores: the logarithm of a factor.
DOUBT_FACTOR = 0.7
# The sun and the gains: half their own size, and this much for each kW/K of loss.
DOUBT_SOLAR_M2, DOUBT_GAINS_KW = 5, 1
# A miss beyond this many times the usual one, such as from an open window, counts in proportion, not squared.
OUTLIER = 2
SENSOR_K = 0.02
ROUNDS, SETTLED, NUDGE, LONGEST_MOVE = 12, 0.03, 1e-5, 1.5
# Misses in K favour a building so heavy that nothing moves it, once a thermostat cancels whatever else does.
# Misses in kW favour a light one. So they are measured halfway between the two.
TOWARDS_KW = 0.5


def search_fabric(record: Record, estimate: Fabric) -> Fabric:
    """Nothing is bounded, so a record that makes no sense gives a fabric that makes none."""
    trials = Trials.of(record, LEADS_H, every_h=EVERY_H)
    if not trials.checkable.any():
        return estimate
    if not record.sun_w_m2[record.known].any():
        estimate = replace(estimate, solar_m2=0)
    return _search(trials, estimate, np.ones(6, dtype=bool))


def without_negatives(record: Record, fabric: Fabric, estimate: Fabric) -> Fabric:
    """Hold the sun or the gains at zero where they came out below it, and fit the rest again."""
    trials, free = Trials.of(record, LEADS_H, every_h=EVERY_H), np.ones(6, dtype=bool)
    while min(fabric.solar_m2, fabric.gains_kw) < 0:
        free[4:] &= [fabric.solar_m2 > 0, fabric.gains_kw > 0]
        held = replace(
            estimate,
            solar_m2=estimate.solar_m2 if free[4] else 0,
            gains_kw=estimate.gains_kw if free[5] else 0,
        )
        fabric = _search(trials, held, free)
    return fabric


def _moved(estimate: Fabric, doubts: Floats) -> Fabric:
    """The fabric that lies so many doubts from the estimate."""
    loss, capacity, mass, coupling = np.exp(doubts[:4] * DOUBT_FACTOR).tolist()
    solar, gains = doubts[4:].tolist()
    return Fabric(
        loss_kw_per_k=estimate.loss_kw_per_k * loss,
        capacity_kwh_per_k=estimate.capacity_kwh_per_k * capacity,
        mass_kwh_per_k=estimate.mass_kwh_per_k * mass,
        coupling_kw_per_k=estimate.coupling_kw_per_k * coupling,
        solar_m2=estimate.solar_m2
        + solar * (estimate.solar_m2 / 2 + DOUBT_SOLAR_M2 * estimate.loss_kw_per_k),
        gains_kw=estimate.gains_kw
        + gains * (estimate.gains_kw / 2 + DOUBT_GAINS_KW * estimate.loss_kw_per_k),
    )


def _search(trials: Trials, estimate: Fabric, free: np.typing.NDArray[np.bool_]) -> Fabric:
    usual_per_kw = trials.per_kw(estimate)
    axes = np.eye(len(free))[:, free]

    def misses(doubts: Floats) -> Floats:
        fabric = _moved(estimate, axes @ doubts)
        scale = (usual_per_kw / trials.per_kw(fabric)) ** TOWARDS_KW
        scaled: Floats = (trials.misses_k(fabric) * scale)[trials.checkable]
        return scaled

    days = trials.checkable.mean(axis=1).sum() * trials.record.steps(EVERY_H) * trials.record.hours / 24
    return _moved(estimate, axes @ _descend(misses, int(free.sum()), days * EVIDENCE_PER_DAY))


def _descend(misses_at: Callable[[Floats], Floats], count: int, evidence: float) -> Floats:
    """Gauss-Newton steps on the weighted misses plus the squared doubts, halved until they help."""
    doubts = np.zeros(count)
    misses = misses_at(doubts)
    for _ in range(ROUNDS):
        usual = np.abs(misses).mean() + SENSOR_K
        weights = 1 / np.maximum(np.abs(misses) / (OUTLIER * usual), 1)
        weights *= evidence / (weights @ (misses**2 + SENSOR_K**2))
        slopes = np.array([misses_at(doubts + nudge) - misses for nudge in np.eye(count) * NUDGE]) / NUDGE
        weighted = slopes * weights
        move = -np.linalg.solve(weighted @ slopes.T + np.eye(count), weighted @ misses + doubts)
        move /= max(np.abs(move[:4]).max() / LONGEST_MOVE, 1)
        cost = weights @ misses**2 + doubts @ doubts
        while np.abs(move).max() > SETTLED:
            tried = misses_at(moved := doubts + move)
            if weights @ tried**2 + moved @ moved < cost:
                doubts, misses = moved, tried
                break
            move /= 2
        else:
            break
    return doubts
