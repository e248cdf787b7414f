"""Units, as headers and users write them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from .words import plain

type Kind = Literal["power", "energy", "total", "price", "other"]


@dataclass(frozen=True)
class Unit:
    """The factor leads to kW, to kWh, or to an amount for each kWh."""

    kind: Kind
    factor: float = 1


AS_IS = Unit("other")
PREFIXES = {"": 0.001, "k": 1, "M": 1000}
STATED = {
    **{f"{prefix}W": Unit("power", factor) for prefix, factor in PREFIXES.items()},
    **{f"{prefix}Wh": Unit("energy", factor) for prefix, factor in PREFIXES.items()},
    **{f"{prefix}Wh-total": Unit("total", factor) for prefix, factor in PREFIXES.items()},
    "per-MWh": Unit("price", 0.001),
    "cents": Unit("price", 0.01),
    "as-is": AS_IS,
}
_FACTORS = {prefix.lower(): factor for prefix, factor in PREFIXES.items()}
_PARTS = dict.fromkeys(("ct", "cts", "c", "cent", "cents", "p", "pence", "øre", "öre", "ore", "rp"), 0.01)
_PARTS |= dict.fromkeys(("g", "gco2", "gco2e", "gco2eq"), 0.001)
_WHOLES = {"eur", "euro", "usd", "gbp", "chf", "dkk", "sek", "nok", "pln", "czk", "kg", "price"}
_FILLERS = ("per", "co2", "co2e", "co2eq")

# These match `plain` spellings, with `per` for a slash.
_LAST = re.compile(r"(?:^|_)([km]?)w(?:atts?)?(h?)(?:_per_(?:\d+_?min|kwp))?$")
_OTHER = re.compile(r"(?:^|_)(?:k?wh?_(?:per_)?(?:m2|m²|k)|kwh_per_h)$")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")


def unit_in(title: str, *, priced: bool = False) -> Unit | None:
    """The unit in a title's brackets, or at its end. In a price, `kWh` alone means for each kWh."""
    for text in (*reversed(_BRACKETS.findall(title)), title):
        spelt = plain(text.replace("/", " per ").replace("€", " eur ").replace("₂", "2"))
        if _OTHER.search(spelt):
            return AS_IS
        if match := _LAST.search(spelt):
            factor, before = _FACTORS[match[1]], spelt[: match.start()].split("_")
            if not match[2]:
                return Unit("power", factor)
            per = before[-1] == "per"
            amount = next((word for word in reversed(before) if word not in _FILLERS), "")
            part = _PARTS.get(amount, 1) if per or amount not in ("c", "p") else 1
            # A slash also stands between a quantity and its unit, as in `Energy / kWh`.
            if priced or amount in _WHOLES or (per and (part != 1 or not amount or "/" not in text)):
                return Unit("price", part / factor)
            return Unit("energy", factor)
    return Unit("power") if "kw" in plain(title).split("_") else None


def without_unit(title: str) -> str:
    """The `plain` spelling of what a title measures."""
    bare = plain(_BRACKETS.sub(" ", title))
    return _LAST.sub("", bare).removesuffix("_in")
