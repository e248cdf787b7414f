"""Overrides: what a person puts before the plan of a battery or a car for a while."""

from __future__ import annotations

from typing import Any

from homeassistant.util import dt as dt_util

from ..engine.timeline import HOUR
from ..settings.base import Driven
from ..storage.requests import Request
from .driven import DrivenDevice, When, resolve

OVERRIDES = ("charge", "hold", "reserve")
# How long an override lasts that is given no end.
USUAL_OVERRIDE_SECONDS = 2 * HOUR


class OverridableDevice[S: Driven](DrivenDevice[S]):
    """A device that has at most one override at a time."""

    def override(self, now: float) -> Request | None:
        """The override, while it lasts."""
        request = self.requests.last(*OVERRIDES)
        return request if request and request.lasts_at(now) else None

    async def async_begin_override(
        self, kind: str, until: When | None, soc: float | None = None, preset_end: float = 0
    ) -> None:
        """With no end given, it ends when the present one would have, or else as was set beforehand."""
        if not self.enabled:
            raise self.refusal("not_handed_over")
        now = dt_util.utcnow()
        present = self.override(now.timestamp())
        end = present.end if present and present.end else preset_end
        if until is not None:
            end = self.coming(resolve(until, now)).timestamp()
        elif end <= now.timestamp():
            end = (now.timestamp() + USUAL_OVERRIDE_SECONDS) // 60 * 60
        await self.async_ask(Request(kind=kind, end=end, soc=soc), [present])

    async def async_cancel(self) -> None:
        """An override goes first, since it hides whatever else was asked."""
        if override := self.override(dt_util.utcnow().timestamp()):
            await self.async_withdraw(override)
        else:
            await super().async_cancel()

    def panel_requests(self, now: float) -> dict[str, Any]:
        """The override."""
        override = self.override(now)
        return {"override": {"kind": override.kind, "until": override.end}} if override else {}
