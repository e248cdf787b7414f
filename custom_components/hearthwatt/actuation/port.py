"""What an actuator needs to know of its device."""

from __future__ import annotations

from collections.abc import Iterable

from ..engine.control.signals import Command
from ..engine.plan import Reason
from ..problems import ProblemError
from .interpreter import Supply
from .writes import WriteError


class Port:
    """The device's side of an actuator. The defaults suit a device whose commands are plain settings."""

    fallback: Command | None = None
    """What is sent when a command cannot be, so that no forced power goes on where it could not be cut."""
    supply: Supply | None = None
    """How a charger is wired."""
    power_entity: str | None = None

    def count_write(self) -> None:
        """Note one write to the device."""

    def changed_by_hand(self) -> None:
        """Note that someone else has changed one of the device's entities."""

    def changed_while_released(self) -> None:
        """Note such a change at a time when the device has no command and nothing to be restored."""

    def measure_kw(self) -> float | None:
        """Read the device's power now."""
        return None

    def words(self, reason: Reason) -> str:
        """How the device disobeys, as a sentence in the home's language."""
        return reason.key

    def usual_c(self, command: Command) -> float | None:
        """The temperature that a script is told when it gives the device back."""
        return None

    @property
    def must_stay_as_it_is(self) -> bool:
        """Whether restoring the owner's settings would now do harm, as by cutting a programme's power."""
        return False

    async def async_note_start(self, command: Command) -> bool:
        """If a command starts something that must not start twice, store that first and return True."""
        return False

    async def async_note_result(self, error: WriteError | None) -> None:
        """Note how the sending of such a start went."""

    def stopping(self, standing: Command | None) -> None:
        """Note that Hearthwatt stops while the device has this command."""

    def control_problems(self, now: float) -> Iterable[ProblemError]:
        """What the device knows to be wrong with its control."""
        return ()
