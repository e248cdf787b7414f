"""Decides what the numbers of a column stand for, or refuses to guess."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import replace
from math import isclose, log

import numpy as np

from ...errors import InputError
from ...timeline import HOUR, Floats
from .meters import UNLIKELY_KW, is_total
from .readings import Readings
from .times import is_native
from .units import AS_IS, STATED, Unit, unit_in
from .uses import Use
from .words import RUNNING, says

# In most currencies a usual price above this is not for one kWh, or is in cents.
UNLIKELY_PRICE = 10
# A column `pv_w` that stays below this may as well be the kW of a west roof.
FEW_WATTS = 30
HOME_KW = (0.02, 5)


def units_of(name: str, pieces: Sequence[Readings], use: Use, notes: list[str]) -> list[Unit]:
    """The unit of a column in each of its files, where the user has stated none."""
    units = [_labelled(name, each, use, notes) for each in pieces]
    energies = [(each, unit) for each, unit in zip(pieces, units, strict=True) if unit.kind == "energy"]
    if energies and _is_total(name, energies):
        return [replace(unit, kind="total") if unit.kind == "energy" else unit for unit in units]
    return [_unless_scaled(name, each, unit, use, notes) for each, unit in zip(pieces, units, strict=True)]


def _flags(name: str, *units: str) -> str:
    return f"--unit {shlex.quote(f'{name}={units[0]}')}" + "".join(f", or ={each}" for each in units[1:])


def _known(readings: Readings) -> Floats:
    return np.asarray(readings.values[np.isfinite(readings.values)])


def _hours(readings: Readings) -> float:
    lengths = np.diff(readings.moments) if readings.ends is None else readings.ends - readings.moments
    return float(np.median(lengths)) / HOUR if len(lengths) else 1


def _labelled(name: str, readings: Readings, use: Use, notes: list[str]) -> Unit:
    if use.as_weather:
        return AS_IS
    column, sizes = readings.column, np.abs(_known(readings))
    unit = next(filter(None, (unit_in(label, priced=use.per_kwh) for label in column.labels())), None)
    where = f"{column.sheet.path}: column {column.name!r}"
    if unit and column.name.casefold().endswith("_w") and 0 < sizes.max(initial=0) < FEW_WATTS:
        raise InputError(f"{where} is named like watts, but looks like kW; give {_flags(name, 'W', 'kW')}")
    if unit:
        return unit
    usual = float(np.median(sizes[sizes > 0])) * min(use.scales, default=1) if sizes.any() else 0
    native = is_native(column.sheet) and not column.long
    if use.as_power and (not native or usual > UNLIKELY_KW):
        units = ["kW", "W", "kWh", "Wh", "kWh-total", "Wh-total"]
        if is_total(sizes, _hours(readings), named=False):
            if _counts_kwh(readings):
                notes.append(
                    f"{where} names no unit, and is read as a meter in kWh; see {_flags(name, 'Wh-total')}"
                )
                return STATED["kWh-total"]
            units = units[-2:] + units[:-2]
        doubt = f"{where} names no unit; give {_flags(name, *units)}"
    elif use.per_kwh and usual > UNLIKELY_PRICE:
        flags = _flags(name, "per-MWh", "cents", "as-is")
        doubt = f"{where} names no unit, and is large for one kWh; give {flags}"
    else:
        return AS_IS
    if not native:
        raise InputError(doubt)
    notes.append(f"{doubt}. It is read as it is")
    return AS_IS


def _counts_kwh(readings: Readings) -> bool:
    """Whether a running total's mean power is that of a home in kWh, and of next to nothing in Wh."""
    hours, values = float(np.ptp(readings.moments)) / HOUR, _known(readings)
    return hours >= 24 and HOME_KW[0] <= abs(values[-1] - values[0]) / hours <= HOME_KW[1]


def _is_total(name: str, energies: list[tuple[Readings, Unit]]) -> bool:
    energies = sorted(energies, key=lambda each: each[0].moments[0])
    first, unit = energies[0]
    kwh = np.concatenate([_known(each) * unit.factor for each, unit in energies])
    named = says(first.column.name, RUNNING) or first.times.on_change
    total = is_total(kwh, _hours(first), named=named) if len(kwh) else False
    # A row with a start and an end gives what was used between them, unless its values show otherwise.
    if total is None and (first.ends is None or named):
        spelt = next((text for text, each in STATED.items() if each == unit), "kWh")
        raise InputError(
            f"{first.column.sheet.path}: column {first.column.name!r} could be the energy in each row or a "
            f"meter's running total; give {_flags(name, spelt, f'{spelt}-total')}"
        )
    return bool(total)


def _unless_scaled(name: str, readings: Readings, unit: Unit, use: Use, notes: list[str]) -> Unit:
    """A case may convert a column with its own `scale`, and then it must not be converted twice."""
    factor = unit.factor / (_hours(readings) if unit.kind == "energy" else 1)
    scales = [scale for scale in use.scales if abs(log(scale / factor)) < abs(log(scale)) - 1e-9]
    if not scales:
        return unit
    spelt = next((text for text, each in STATED.items() if each == unit), "as-is")
    where = f"{readings.column.sheet.path}: column {readings.column.name!r}"
    # No other reason makes a scale of a hundredth, but one of 3 may stand for a larger roof.
    if not 0.02 < factor < 50 or any(isclose(scale, factor, rel_tol=0.01) for scale in scales):
        notes.append(f"{where} is read as it is, since the case's scale of {scales[0]:g} converts its unit")
        return AS_IS
    raise InputError(
        f"{where} has a unit, which the case's scale of {scales[0]:g} may or may not convert; "
        f"give {_flags(name, spelt, 'as-is')}"
    )
