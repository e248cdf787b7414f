"""The person who lives in the house: what they have handed over, and what they have done since."""

from dataclasses import dataclass
from math import inf

from tests.soak.faults import DRIVEN
from tests.soak.house import SETTINGS


@dataclass(frozen=True)
class HandChange:
    key: str
    until: float
    """When it ends by itself, if nobody presses Resume."""


class Owner:
    def __init__(self, house, faults):
        self._house = house
        self._home = house.home
        self._clock = house.clock
        self._faults = faults
        self.handed_over = set()
        self.switched_at = dict.fromkeys(SETTINGS, -inf)
        self.busy = set()
        """The devices that are in an episode, which works their switches itself."""
        self.unusable = set()
        """The devices whose stored settings are bad."""
        self.by_hand = {}
        """The change of each device for which Resume has not been pressed yet."""
        self.editing = None
        """While settings are being saved, whose they are and how many plans had been made before."""

    def note_switch(self, device, on):
        """Take the Control switch to be so from now on."""
        if on:
            self.handed_over.add(device)
        else:
            self.handed_over.discard(device)
        self.switched_at[device] = self._clock.now

    async def switch(self, device, on):
        self.note_switch(device, on)
        await self._home.hand_over(on, device)

    def end_changes_by_hand(self):
        """That of a thermostat lasts for two hours, and that of a charger until the car is unplugged."""
        for device, change in list(self.by_hand.items()):
            if self._clock.now >= change.until or (device == "car" and not self._house.charger.plugged):
                del self.by_hand[device]

    def due_switches(self):
        """The devices whose switch is to be changed, each with its new state."""
        for device in DRIVEN:
            wanted = not self._faults.on("owner takes a device back", target=device)
            if device not in self.busy and wanted != (device in self.handed_over):
                yield device, wanted
