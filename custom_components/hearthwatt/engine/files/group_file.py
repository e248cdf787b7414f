"""The group file: several homes in the case file's format, with what they have in common written once."""

from __future__ import annotations

from typing import Any

from ..errors import InputError
from ..fields import LARGEST
from ..group import MOST_HOMES, Group
from .case_file import parse_case
from .table import Table

COMMON = ("version", "start", "step_minutes", "time_zone", "grid", "outdoor_c", "sun_w_m2")


def parse_group(document: Any, table: Table | None = None) -> Group:
    """A home's own `grid` is laid over the common one, key by key."""
    if not isinstance(document, dict) or not isinstance(homes := document.get("homes"), dict):
        raise InputError("a group must be a JSON object with 'homes', an object with a case for each")
    if unknown := sorted(document.keys() - {*COMMON, "homes", "fee_per_kwh"}):
        raise InputError(f"{unknown[0]}: unknown key")
    if not 2 <= len(homes) <= MOST_HOMES:
        raise InputError(f"homes: a group has from 2 to {MOST_HOMES}, and this has {len(homes)}")
    fee = document.get("fee_per_kwh", 0)
    if isinstance(fee, bool) or not isinstance(fee, int | float) or not 0 <= fee <= LARGEST:
        raise InputError(f"fee_per_kwh: must be a number of 0 or more, but is {fee!r:.60}")
    table = table and table.for_document(document)
    common = {key: document[key] for key in COMMON if key in document}
    cases = {}
    for name, home in homes.items():
        if not isinstance(home, dict):
            raise InputError(f"homes.{name}: must be a JSON object")
        grids = [each.get("grid", {}) for each in (common, home)]
        grid = {"grid": grids[0] | grids[1]} if all(isinstance(each, dict) for each in grids) else {}
        try:
            cases[name] = parse_case(common | home | grid, table)
        except InputError as error:
            raise InputError(f"homes.{name}: {error}") from error
    return Group(cases, fee)
