"""Reads numbers with either decimal mark, and with thousands separators."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

import numpy as np

from ...errors import InputError
from ...timeline import Floats

NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
# Could be a whole number with a thousands separator, or a decimal.
EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other} ']\d{{3}})+([{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
MISSING = frozenset(
    ("", "-", "--", "?", "nan", "na", "n/a", "#n/a", "n/e", "null", "none", "unavailable", "unknown")
)
TYPESET = str.maketrans("\u2212\u00a0\u202f\u2009\u2019", "-   '", "€$£")
SETTLE = "say which mark is the decimal one with --decimal point or --decimal comma"


def is_number(cell: str) -> bool:
    """With either mark."""
    return bool(NUMBER.fullmatch(cell.replace(",", ".")))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some number shows to be decimal ones."""
    marks = set()
    for cell in cells:
        if ("," in cell or "." in cell) and not EITHER.fullmatch(cell):
            if is_number(cell):
                marks.add("," if "," in cell else ".")
            else:
                marks.update(mark for mark, pattern in GROUPED.items() if pattern.fullmatch(cell))
    return marks


def read_numbers(
    cells: list[str], stated: str | None, beside: set[str], place: Callable[[int], str]
) -> Floats:
    """NaN where a cell says that it has no value. `beside` has the marks that other columns show."""
    texts = {cell: cell.translate(TYPESET).strip() or cell for cell in cells}
    shown = decimal_marks(texts.values())
    mark = next(iter(shown)) if len(shown) == 1 else stated or _likely_mark(texts.values(), shown, beside)
    # One `1,500` among decimal points may as well be a slip of the hand.
    sure = stated == mark or any(
        text.count(".") + text.count(",") > 1 for text in texts.values() if GROUPED[mark or "."].match(text)
    )
    values = {}
    for cell, text in texts.items():
        if text.casefold() in MISSING:
            values[cell] = np.nan
        elif (mark is None or (mark not in text and not sure)) and EITHER.fullmatch(text):
            raise InputError(f"{place(cells.index(cell))} holds {cell!r}, which reads two ways; {SETTLE}")
        elif (value := _number(text, mark or ".")) is not None:
            values[cell] = value
        else:
            advice = "it needs a plain number such as 1234.5"
            if is_number(text):
                advice = "other rows have the other decimal mark"
            raise InputError(f"{place(cells.index(cell))} holds {cell[:40]!r}; {advice}")
    return np.array([values[cell] for cell in cells], dtype=float)


def _likely_mark(texts: Iterable[str], shown: set[str], beside: set[str]) -> str | None:
    texts = list(texts)
    if shown:
        return "."
    if any("," in text for text in texts):
        return "," if beside == {","} else None
    # Where 850 stands beside 1.200, the point may well group thousands.
    digits = max((len(text) for text in texts if text.isdigit()), default=0)
    return None if beside == {","} or (digits == 3 and not beside) else "."


def _number(text: str, mark: str) -> float | None:
    if mark == "." and NUMBER.fullmatch(text):
        return float(text)
    if GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^\d{mark}+-]", "", text)
    elif mark == "," and "." in text:
        return None
    text = text.replace(mark, ".")
    return float(text) if NUMBER.fullmatch(text) else None
