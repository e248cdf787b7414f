"""How much input is accepted. Each limit is far above real use, and is checked before the work it bounds."""

from __future__ import annotations

from ..errors import InputError

MEGABYTE = 1_000_000
CASE_BYTES = 50 * MEGABYTE
# Three years of a smart meter's quarter hours, with a row for each register, take 26 MB.
DATA_BYTES = 200 * MEGABYTE
DATA_LINES = 1_000_000
LINE_CHARACTERS = 100_000
# Nine years of five minutes, or 28 years of quarter hours.
STEPS = 1_000_000
DEVICES = 200


def check_steps(steps: int, place: str, advice: str = "") -> None:
    """Refuse a case that is too long."""
    if steps > STEPS:
        raise InputError(f"{place}: {steps:,} steps are more than the limit of {STEPS:,}{advice}")
