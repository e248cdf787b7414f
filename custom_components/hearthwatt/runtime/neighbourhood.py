"""Where the homes of a group leave their newest plans for each other."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from homeassistant.core import HomeAssistant
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN
from ..engine.case import Case
from ..engine.plan import Plan
from ..engine.planning.neighbours import Notice, neighbours
from ..settings.home import Home

# By group and currency, and then by config entry.
NOTICES: HassKey[dict[tuple[str, str], dict[str, Notice]]] = HassKey(f"{DOMAIN}_notices")


class Neighbourhood:
    """One home's place in its group, if it is in one.

    It is read and written while the solver is held, so that no two homes count on the same spare kWh.
    """

    def __init__(self, hass: HomeAssistant, entry_id: str, home: Home, life_seconds: float) -> None:
        self._entry_id = entry_id
        self._sharing = home.sharing
        self._currency = home.prices.currency
        self._life_seconds = life_seconds
        groups = hass.data.setdefault(NOTICES, {})
        key = home.sharing.key
        self._notices = groups.setdefault((key, self._currency), {}) if key else None

    def is_for(self, home: Home) -> bool:
        """Whether these settings have the home in the same group, on the same terms."""
        return (home.sharing, home.prices.currency) == (self._sharing, self._currency)

    def around(self, case: Case) -> Case:
        """A case, with what the other homes' plans leave spare or need."""
        others = [
            notice
            for entry_id, notice in dict(self._notices or {}).items()
            if entry_id != self._entry_id
            and case.timeline.edges[0] - notice.timeline.edges[0] < self._life_seconds
        ]
        if not others:
            return case
        near = neighbours(others, case.timeline, self._sharing.fee_per_kwh)
        near = replace(near, **{name: series.round(6) for name, series in vars(near).items()})
        return replace(case, grid=replace(case.grid, neighbours=near))

    def tell(self, case: Case, plan: Plan, watched: Collection[str]) -> None:
        """Leave a new plan. The devices that are only `watched` may not follow it."""
        if (notices := self._notices) is not None:
            notices[self._entry_id] = Notice.of(case, plan, watched)

    def leave(self) -> None:
        """For good, even if a plan is still being made."""
        notices = self._notices
        self._notices = None
        if notices is not None:
            notices.pop(self._entry_id, None)
