"""Keeps timers running when the clock is set back."""

from __future__ import annotations

from dataclasses import fields, is_dataclass, replace
from typing import cast

TIME_SUFFIXES = ("_at", "_since", "_until")


def shifted[T](state: T, seconds: float) -> T:
    """A copy of a state in which every time is moved by so many seconds, so that ages stay as they were."""
    if isinstance(state, dict):
        return cast("T", {key: shifted(value, seconds) for key, value in state.items()})
    if isinstance(state, tuple):
        return cast("T", tuple(shifted(value, seconds) for value in state))
    if not is_dataclass(state) or isinstance(state, type):
        return state
    changes = {}
    for name in (each.name for each in fields(state)):
        value = getattr(state, name)
        is_time = name.endswith(TIME_SUFFIXES) and value is not None
        changes[name] = value + seconds if is_time else shifted(value, seconds)
    return replace(state, **changes)
