"""Lays changes over a case file, for a plan that is only a question."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..errors import InputError

# Far deeper than any case.
DEEPEST = 12


def changed(document: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Objects are merged, null removes a key, and `scale` and `add` work on the numbers that are there.

    The scenarios are scaled with the case. They give up any series that is replaced or removed.
    """
    scenarios = [_followed(each, changes) for each in document.get("scenarios", ())]
    merged: dict[str, Any] = _merged(document | {"scenarios": scenarios}, changes, [])
    return merged


def _is_arithmetic(change: Any) -> bool:
    return isinstance(change, Mapping) and bool(change) and change.keys() <= {"scale", "add"}


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _worked(old: Any, change: Mapping[str, Any], place: list[str]) -> Any:
    values = old if isinstance(old, list) else [old]
    if not all(map(_is_number, [*values, *change.values()])):
        raise InputError(f"{'.'.join(place) or 'changes'}: 'scale' and 'add' work only on numbers")
    values = [each * change.get("scale", 1) + change.get("add", 0) for each in values]
    return values if isinstance(old, list) else values[0]


def _merged(old: Any, change: Any, place: list[str]) -> Any:
    if len(place) > DEEPEST:
        raise InputError("the changes are nested too deeply")
    if _is_arithmetic(change):
        return _worked(old, change, place)
    if not isinstance(change, Mapping):
        return change
    merged = dict(old) if isinstance(old, dict) else {}
    for key, each in change.items():
        if each is not None:
            merged[key] = _merged(merged.get(key), each, [*place, str(key)])
        elif merged.pop(key, ...) is ...:
            raise InputError(f"{'.'.join([*place, str(key)])}: there is no such key to remove")
    return merged


def _followed(scenario: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    followed = dict(scenario)
    for key in scenario.keys() & changes.keys():
        old = scenario[key]
        change = changes[key]
        if _is_arithmetic(change) and isinstance(old, list) and all(map(_is_number, change.values())):
            followed[key] = _worked(old, change, [key])
        elif isinstance(change, Mapping) and isinstance(old, dict) and (left := _followed(old, change)):
            followed[key] = left
        else:
            del followed[key]
    return followed
