"""Learns a building from its history, and says whether what was learnt can be trusted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from enum import StrEnum, auto
from typing import TypedDict

import numpy as np

from ..kinds.heat.model.fabric import Fabric
from ..timeline import Floats
from .building_record import Record, Trials, mass_course_c
from .building_search import search_fabric, without_negatives
from .building_unexplained import Unexplained, planned_misses_k

__all__ = [
    "BuildingState",
    "Fit",
    "Record",
    "Verdict",
    "building_state",
    "fit_building",
    "learn_fabric",
    "mass_now_c",
    "mean_errors_k",
]

CHECKED_LEADS_H = (6, 24)
FEWEST_DAYS, HELD_OUT_SHARE, FEWEST_CHECKED_H = 7, 0.25, 12
# The limits below are our own rough figures.
STUCK_H, JITTER_K = 48, 0.04
# Heat says something about a building once it holds it this far from where it would be without.
TELLING_K = 1
# No home stays this much warmer than its gains and the sun account for with its heating off.
UNEXPLAINED_K = 6
LOSS_FACTOR, STORE_FACTOR = 4, 10
TIME_CONSTANT_H = (3, 1000)
# How much the gains or the mean sun may seem to cool the rooms, and to warm them beyond thrice the estimate.
COOLING_K, WARMING_K = 3, 5
# A thermostat makes "it stays as it is" unbeatable, so an error this small will do as well.
CLOSE_K = 0.75


class Verdict(StrEnum):
    """Whether the fitted building is used, or why not."""

    LEARNT = auto()
    TOO_LITTLE_HISTORY = auto()
    """Under a week is known, or there was hardly any heating or cooling in it."""
    UNPHYSICAL = auto()
    NO_BETTER = auto()
    """Than the estimate, or than taking the temperature to stay as it is."""


@dataclass(frozen=True)
class Fit:
    """The errors are mean absolute ones, on the record's last part, of a fit that had not seen it.

    Each prediction starts from what `building_state` would have given at the time.
    """

    fabric: Fabric
    """The estimate, unless the verdict is `LEARNT`."""
    verdict: Verdict
    error_6h_k: float | None = None
    unchanged_6h_k: float | None = None
    error_24h_k: float | None = None
    unchanged_24h_k: float | None = None
    days: float = 0
    """How much usable history there was."""


class BuildingState(TypedDict):
    """The fields of a `Building` that change from one plan to the next."""

    temperature_c: float
    mass_c: float
    extra_kw_by_hour: tuple[float, ...]


def fit_building(record: Record, estimate: Fabric) -> Fit:
    """Fit on the earlier part and check on the rest. If that passes, fit on the whole."""
    record = record.sun_if_known()
    stuck = _stuck(record) & record.known
    record = replace(record, indoor_c=np.where(stuck, np.nan, record.indoor_c))
    known = np.flatnonzero(record.known)
    fit = Fit(estimate, Verdict.TOO_LITTLE_HISTORY, days=len(known) * record.hours / 24)
    if fit.days + stuck.sum() * record.hours / 24 >= FEWEST_DAYS and stuck.sum() > len(known):
        return replace(fit, verdict=Verdict.UNPHYSICAL)
    if fit.days < FEWEST_DAYS:
        return fit
    if np.abs(record.heat_kw[known]).mean() < TELLING_K * estimate.loss_kw_per_k:
        lacking_kw = estimate.loss_kw_per_k * record.indoor_c - estimate.free_kw(
            record.outdoor_c, record.sun_w_m2
        )
        unmetered = lacking_kw[known].mean() > UNEXPLAINED_K * estimate.loss_kw_per_k
        return replace(fit, verdict=Verdict.UNPHYSICAL) if unmetered else fit
    split = int(known[round(len(known) * (1 - HELD_OUT_SHARE))])
    held_out = Trials.of(record, CHECKED_LEADS_H, split)
    if held_out.checkable.sum(axis=0).min() * record.hours < FEWEST_CHECKED_H:
        return fit
    return _judge(fit, held_out, record.before(split))


def learn_fabric(record: Record, estimate: Fabric) -> tuple[Fabric, bool]:
    """A fit and whether it is physical, which is judged before any part of it is held at zero."""
    fabric = search_fabric(record, estimate)
    if not _is_physical(fabric, estimate, record):
        return fabric, False
    fabric = without_negatives(record, fabric, estimate)
    return fabric, _is_physical(fabric, estimate, record)


def building_state(
    fabric: Fabric, record: Record, end: float, zone: tzinfo, indoor_now_c: float
) -> BuildingState:
    """What a plan needs beside the fabric, given a record whose last step ends at the timestamp `end`."""
    unexplained = Unexplained(fabric, record.sun_if_known(), np.array([len(record) - 1]))
    coming_kw, clock = unexplained.coming_kw[0], datetime.fromtimestamp(end, zone)
    middles_h = clock.hour + clock.minute / 60 + (np.arange(len(coming_kw)) + 0.5) * record.hours
    return BuildingState(
        temperature_c=indoor_now_c,
        mass_c=mass_now_c(fabric, record, indoor_now_c) + float(unexplained.mass_k[0]),
        extra_kw_by_hour=tuple(np.interp(np.arange(24) + 0.5, middles_h, coming_kw, period=24).tolist()),
    )


def mass_now_c(fabric: Fabric, record: Record, indoor_now_c: float) -> float:
    """The mass's temperature at the record's end, from the rooms' past alone."""
    if not fabric.has_mass or not np.isfinite(record.indoor_c).any():
        return indoor_now_c
    # A gap at the end leads up to the present reading.
    indoor_c = np.append(record.indoor_c, indoor_now_c)
    return float(mass_course_c(fabric, replace(record, indoor_c=indoor_c))[-2])


def mean_errors_k(misses_k: Floats) -> list[float]:
    """The mean absolute miss at each lead."""
    return [float(error) for error in np.nanmean(np.abs(misses_k), axis=0)]


def _judge(fit: Fit, held_out: Trials, earlier: Record) -> Fit:
    record, estimate = held_out.record, fit.fabric
    checked, _ = learn_fabric(earlier, estimate)
    errors, unchanged = mean_errors_k(planned_misses_k(checked, held_out)), mean_errors_k(held_out.rises_k)
    fit = replace(
        fit,
        error_6h_k=errors[0],
        unchanged_6h_k=unchanged[0],
        error_24h_k=errors[1],
        unchanged_24h_k=unchanged[1],
    )
    fabric, physical = learn_fabric(record, estimate)
    if not physical:
        return replace(fit, verdict=Verdict.UNPHYSICAL)
    estimated = float(np.mean(mean_errors_k(planned_misses_k(estimate, held_out))))
    if not np.mean(errors) < min(estimated, max(float(np.mean(unchanged)), CLOSE_K)):
        return replace(fit, verdict=Verdict.NO_BETTER)
    return replace(fit, fabric=fabric, verdict=Verdict.LEARNT)


def _is_physical(fabric: Fabric, estimate: Fabric, record: Record) -> bool:
    loss = fabric.loss_kw_per_k
    store, expected = (each.capacity_kwh_per_k + each.mass_kwh_per_k for each in (fabric, estimate))
    sun_kw_m2 = record.sun_w_m2[record.known].mean() / 1000
    free_kw = (
        (fabric.gains_kw, estimate.gains_kw),
        (fabric.solar_m2 * sun_kw_m2, estimate.solar_m2 * sun_kw_m2),
    )
    return (
        1 / LOSS_FACTOR < loss / estimate.loss_kw_per_k < LOSS_FACTOR
        and 1 / STORE_FACTOR < store / expected < STORE_FACTOR
        and 1 / STORE_FACTOR < fabric.capacity_kwh_per_k / estimate.capacity_kwh_per_k < STORE_FACTOR
        and TIME_CONSTANT_H[0] < store / loss < TIME_CONSTANT_H[1]
        and all(-COOLING_K * loss < found < 3 * usual + WARMING_K * loss for found, usual in free_kw)
    )


def _stuck(record: Record) -> np.typing.NDArray[np.bool_]:
    """The steps in which the indoor reading stood still for longer than any room does. Gaps end no run."""
    seen: np.typing.NDArray[np.bool_] = np.isfinite(record.indoor_c)
    if seen.sum() >= record.steps(STUCK_H) and record.indoor_c[seen].std() < JITTER_K:
        return seen
    runs = np.cumsum(np.abs(np.diff(record.indoor_c[seen], prepend=np.inf)) > 1e-6)
    stuck = np.zeros(len(record), dtype=bool)
    stuck[seen] = np.bincount(runs)[runs] >= record.steps(STUCK_H)
    return stuck
