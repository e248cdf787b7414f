"""The brands that a new home's last screen offers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from homeassistant.core import HomeAssistant

from ...const import BATTERY, CAR, SOLAR
from ...problems import as_text
from ...settings.base import Driven, Metered, Storing
from ..fields import Fields, Values
from ..texts import Say
from .brands import OTHER, Brands, label, needs


@dataclass(frozen=True)
class Offers:
    """Choosing a brand writes nothing. That takes the device's switch."""

    brands: Mapping[str, Brands]

    @classmethod
    async def async_find(cls, hass: HomeAssistant) -> Offers:
        """Look through the registries."""
        return cls({kind: await Brands.async_find(hass, kind) for kind in (BATTERY, SOLAR, CAR)})

    def battery_sensors(self) -> Values:
        """Those of the first battery that was found."""
        brands = self.brands[BATTERY]
        return next((brands.sensors(each) for each in brands.matches.values()), {})

    def fields(self, devices: Mapping[str, Metered], say: Say) -> Fields:
        """A battery's brand is chosen already if its level is the sensor that was picked."""
        fields: Fields = {}
        for kind, brands in self.brands.items():
            if (device := devices.get(kind)) and (ready := brands.ready).matches:
                level = device.soc_entity if isinstance(device, Storing) else ""
                same = (key for key, each in ready.matches.items() if each.entities.get("level") == level)
                fields |= ready.field(f"{kind}_brand", next(same, OTHER), say("brand_later"))
        return fields

    def lines(self, devices: Mapping[str, Metered], say: Say) -> Iterator[str]:
        """What was found, as Markdown."""
        for match in self.brands[BATTERY].matches.values() if BATTERY in devices else ():
            yield " ".join(("\n" + say("brand_found", name=as_text(label(match))), *needs(match, say)))
        for match in self.brands[CAR].matches.values():
            yield "\n" + say("charger_found", name=as_text(label(match)))

    def chosen(self, kind: str, device: Metered, submitted: Values) -> Metered:
        """A device with the driver that was picked for it."""
        if isinstance(device, Driven) and (
            match := self.brands[kind].matches.get(submitted.get(f"{kind}_brand", ""))
        ):
            return replace(device, driver=match.driver)
        return device
