"""The kinds of value in a case, with the checks that the case file applies to each."""

from __future__ import annotations

from datetime import datetime, time
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import AfterValidator, ConfigDict, Field, PlainValidator, TypeAdapter, ValidationInfo

from .timeline import Floats

NO_UNKNOWN_KEYS = ConfigDict(extra="forbid")

# Far above any home's power or any currency's price, and far below what upsets the solver.
LARGEST = 1e6
# Beyond any record for the air, so another unit or a sensor's code for a fault.
IMPOSSIBLE_C = 70

Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=0, le=LARGEST)]
Fraction = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0, le=1)]
Efficiency = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0.1, le=1)]
Celsius = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-50, le=110)]
Flag = Annotated[bool, Field(strict=True)]


Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


def _moment(value: Any) -> datetime:
    try:
        moment = datetime.fromisoformat(value)
    except (TypeError, ValueError):
        moment = None
    if moment is None or moment.tzinfo is None or not 1970 <= moment.year < 3000:
        raise ValueError(f"{value!r} must be an ISO 8601 time with a zone, such as 2026-01-05T00:00:00Z")
    return moment


def _days(value: Any) -> tuple[Weekday, ...]:
    if value == "daily":
        return WEEKDAYS
    if not isinstance(value, list) or any(day not in WEEKDAYS for day in value):
        raise ValueError(f"must be 'daily', or a list of days from {', '.join(WEEKDAYS)}")
    return tuple(value)


def _clock(value: Any) -> time:
    try:
        clock = time.fromisoformat(value)
    except (TypeError, ValueError):
        clock = None
    if clock is None or clock.tzinfo is not None:
        raise ValueError(f"{value!r} must be a time on the home's clock, such as 06:30")
    return clock


Clock = Annotated[time, PlainValidator(_clock)]
Moment = Annotated[datetime, PlainValidator(_moment)]
Days = Annotated[tuple[Weekday, ...], PlainValidator(_days)]


def _number(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) <= LARGEST:
        raise ValueError(f"{what} is {value!r}, but must be a number within ±{LARGEST:.0f}")
    return value


def _names(value: Any, key: str) -> list[str]:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list) or not names or not all(isinstance(name, str) for name in names):
        raise ValueError(f"needs {key!r} to be the name of a column in the data file, or a list of names")
    return names


def _column(reference: dict[str, Any], info: ValidationInfo) -> Floats:
    if unknown := sorted(reference.keys() - {"column", "minus", "scale", "add"}):
        raise ValueError(f"unknown key {unknown[0]!r}; a column has 'column', 'minus', 'scale' and 'add'")
    added = _names(reference.get("column"), "column")
    taken = _names(reference["minus"], "minus") if "minus" in reference else []
    if info.context is None:
        raise ValueError(f"reads the column {added[0]!r}, so give a data file with --data")
    values: Floats = np.asarray(sum(map(info.context.column, added)) - sum(map(info.context.column, taken)))
    return values * _number(reference.get("scale", 1), "'scale'") + _number(reference.get("add", 0), "'add'")


def _per_step(value: Any, info: ValidationInfo) -> Floats:
    """Read a series. One number gives an array with no dimensions, for the case file to spread."""
    if isinstance(value, dict):
        values = _column(value, info)
        if np.abs(values).max() <= LARGEST:
            return values
        value = values.tolist()
    if not isinstance(value, list):
        return np.array(_number(value, "the value"), dtype=float)
    if not value:
        raise ValueError("the list is empty")
    return np.array([_number(item, f"value {place}") for place, item in enumerate(value, 1)], dtype=float)


def at_least(lowest: float, reason: str) -> AfterValidator:
    """A check that no value of a series lies below a bound."""

    def check(values: Floats) -> Floats:
        if (values < lowest).any():
            raise ValueError(f"value {np.nanargmin(values) + 1} is {np.nanmin(values):g}, but {reason}")
        return values

    return AfterValidator(check)


def _outdoors(values: Floats) -> Floats:
    if np.abs(values).max() > IMPOSSIBLE_C:
        place = int(np.abs(values).argmax())
        raise ValueError(f"value {place + 1} is {values.flat[place]:g}, which is no air temperature in °C")
    return values


PerStep = Annotated[np.typing.NDArray[np.float64], PlainValidator(_per_step)]
Outdoors = Annotated[PerStep, AfterValidator(_outdoors)]

_ONE_LIMIT = TypeAdapter[float](Amount)
_LIMITS = TypeAdapter[Floats](Annotated[PerStep, at_least(0, "a limit is not negative")])


def _limit(value: Any, info: ValidationInfo) -> float | Floats:
    """One number stays a number, which holds on any timeline."""
    if isinstance(value, list | dict):
        return _LIMITS.validate_python(value, context=info.context)
    return _ONE_LIMIT.validate_python(value)


Limit = Annotated[float | np.typing.NDArray[np.float64], PlainValidator(_limit)]
