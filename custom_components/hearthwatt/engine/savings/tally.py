"""Bills and CO2 with and without Hearthwatt, added up."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Tally:
    """Over the `hours` that were counted. CO2 is over the `co2_hours` in which the grid's was known."""

    hours: float = 0
    bill: float = 0
    bill_without: float = 0
    extra_wear: float = 0
    co2_hours: float = 0
    co2_kg: float = 0
    co2_kg_without: float = 0

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            *(one + more for one, more in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    @property
    def saving(self) -> float | None:
        """A loss is negative. Wear is not in it."""
        return self.bill_without - self.bill if self.hours else None

    @property
    def co2_saving_kg(self) -> float | None:
        """The same for CO2."""
        return self.co2_kg_without - self.co2_kg if self.co2_hours else None
