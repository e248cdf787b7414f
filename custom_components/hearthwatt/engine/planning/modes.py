"""Rules between devices: what their modes can make together, and who may feed whom."""

from __future__ import annotations

import numpy as np

from ..model import Linear, Model
from ..modelling.base import Load, Outlook, Part
from ..timeline import Floats


def add_modes(
    model: Model, outlook: Outlook, parts: list[Part], imported: Linear, inverter_kw: float
) -> None:
    """Add them all. `inverter_kw` is the smallest hybrid's limit."""
    generation = model.total([part.generation for part in parts if part.generation])
    loads = [part.load for part in parts if part.load]
    sunny = np.flatnonzero(outlook.spare_kw)
    if loads:
        # True of every plan that can be followed. It keeps the relaxed ones close to those.
        given = model.total([part.discharging for part in parts if part.discharging])
        beyond = model.total([load.beyond_solar for load in loads])
        model.at_most("loads_beyond_solar", beyond[sunny], (imported + generation + given)[sunny])
    if on_solar := [load.power for load in loads if load.solar_only]:
        model.at_most("solar_only", model.total(on_solar)[sunny], outlook.spare_kw[sunny])
    _shield(model, outlook, parts, imported, generation)
    _fill_first(model, np.minimum(outlook.spare_kw, inverter_kw), parts, loads)


def add_export_limit(model: Model, held_back: Linear, clipped_kw: Floats | float, imported: Linear) -> None:
    """What an array's own inverter does not clip is held back only while the home does not import."""
    chosen = model.variable(model.most(held_back))
    model.at_most("not_clipped", held_back - clipped_kw, chosen)
    model.either("limits_export_only", chosen, imported)


def _shield(model: Model, outlook: Outlook, parts: list[Part], imported: Linear, generation: Linear) -> None:
    """What the sun does not cover of a shielded load comes from the grid, or from a CHP."""
    shielded = [part.load for part in parts if part.load and part.load.shielded]
    for load in shielded:
        assert load.shielded is not None
        stores = [part for part in parts if part.discharging and part.load is not load]
        if not stores:
            continue
        steps = np.flatnonzero(model.most(load.shielded))
        needed = load.beyond_solar
        if all(store.rests_beside_shielded for store in stores):
            needed += load.shielded * outlook.deficit_kw
        model.at_most("from_the_grid", needed[steps], (imported + generation)[steps])
        if (made_kw := model.most(generation)).any():
            # Without these rows, a relaxed plan soaks up a CHP's power with a load that is barely on.
            model.at_most("beyond_generation", (needed - load.shielded * made_kw)[steps], imported[steps])
        for store in stores:
            if store.discharging and store.rests_beside_shielded:
                allowed = (-load.shielded + 1) * model.most(store.discharging)
                model.at_most("rests_beside", store.discharging[steps], allowed[steps])
    if len(shielded) > 1:
        together = model.total([load.power for load in shielded])
        model.at_most("all_from_the_grid", together - outlook.spare_kw, imported + generation)


def _fill_first(model: Model, spare_kw: Floats, parts: list[Part], loads: list[Load]) -> None:
    """Solar passes a store that cannot refuse it only once that is full."""
    eager = [part for part in parts if part.must_fill and part.charging]
    if not eager:
        return
    offered_kw = np.min([spare_kw, *(model.most(part.charging) for part in eager if part.charging)], axis=0)
    taken = model.total([part.charging for part in parts if part.charging] + [load.power for load in loads])
    unstored = model.variable(offered_kw)
    model.at_most("unstored", -taken + offered_kw, unstored)
    room = model.total([part.must_fill for part in eager if part.must_fill])
    model.either("fills_first", unstored, room, in_order=True)
