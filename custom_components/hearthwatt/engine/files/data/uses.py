"""Finds what a JSON document asks of its data files."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any

from ...errors import InputError
from .zones import zone_named


@dataclass
class Use:
    """How a document uses one column."""

    keys: set[str] = field(default_factory=set)
    scales: set[float] = field(default_factory=set)
    """Without their signs."""

    @property
    def as_power(self) -> bool:
        """Whether it fills a series in kW."""
        return any(key.endswith("_kw") for key in self.keys)

    @property
    def per_kwh(self) -> bool:
        """Whether it fills a series of money or CO2."""
        return not self.keys.isdisjoint(("buy", "sell", "co2"))

    @property
    def as_weather(self) -> bool:
        """Whether it fills only series that are never converted."""
        return bool(self.keys) and self.keys <= {"outdoor_c", "sun_w_m2"}


def uses_in(document: Any) -> dict[str, Use]:
    """By the column's name. A reference that is malformed is left for the case file to explain."""
    uses: dict[str, Use] = {}
    for key, value in _objects(document):
        if not isinstance(value.get("column"), str | list):
            continue
        for names in (value["column"], value.get("minus")):
            for name in names if isinstance(names, list) else [names]:
                if isinstance(name, str):
                    use = uses.setdefault(name, Use())
                    use.keys.add(key)
                    if isinstance(scale := value.get("scale", 1), int | float) and 0 < abs(scale) < 1e9:
                        use.scales.add(abs(scale))
    return uses


def zone_of(document: Any) -> tzinfo | None:
    """The document's own `time_zone`, or else the one that its parts agree on."""
    names = [value["time_zone"] for _, value in _objects(document) if isinstance(value.get("time_zone"), str)]
    if not names or (len(set(names)) > 1 and "time_zone" not in document):
        return None
    if (zone := zone_named(names[0])) is None:
        raise InputError(f"time_zone: {names[0][:60]!r} is no time zone, such as Europe/Amsterdam")
    return zone


def _objects(document: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each JSON object with the key that it stands under, the outermost first."""
    found: list[tuple[str, Any]] = [("", document)]
    for key, value in found:
        if isinstance(value, dict):
            yield key, value
            found.extend(value.items())
        elif isinstance(value, list):
            found.extend((key, each) for each in value if isinstance(each, dict | list))
