"""The notifications about a home's plan. Each follows the present figures, and goes when its cause does."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from homeassistant.components import persistent_notification
from homeassistant.components.persistent_notification import Notification, UpdateType
from homeassistant.core import HomeAssistant, callback
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN
from ..engine.plan import Reason

# A dismissed notice comes back once a figure has grown by this much, and by this share of what it was.
WORSE_BY = {"kwh": 2, "minutes": 30, "kw": 1}
WORSE_SHARE = 0.25
# Longer than any plan, so that the deadline which a notice was about has passed.
DISMISSED_FOR = timedelta(days=3)


@dataclass(frozen=True)
class Notice:
    """The Markdown of one notification, and the reasons that it tells of."""

    text: str
    reasons: Sequence[Reason]

    def is_news_after(self, known: Notice) -> bool:
        """Whether it tells of another deadline or another cause, or is much worse."""
        return not all(any(_is_much_the_same(new, old) for old in known.reasons) for new in self.reasons)


def _is_much_the_same(new: Reason, old: Reason) -> bool:
    if (new.key, new.figures.get("time")) != (old.key, old.figures.get("time")):
        return False
    return all(
        new.figures[name] - old.figures[name] < max(WORSE_BY[name], WORSE_SHARE * old.figures[name])
        for name in WORSE_BY.keys() & new.figures.keys()
    )


# By the id of the notification. It outlasts a reload, which must not bring a dismissed one back.
DISMISSED: HassKey[dict[str, tuple[datetime, Notice]]] = HassKey(f"{DOMAIN}_dismissed")


class Notices:
    """Keeps the notifications of one loaded home in step with what there is to tell."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._shown: dict[str, Notice] = {}
        self._dismissed = hass.data.setdefault(DISMISSED, {})

    @callback
    def show_only(self, notices: Mapping[str, Notice], undecided: Collection[str] = ()) -> None:
        """Show these by their ids, and withdraw the others. The `undecided` stay as they are."""
        for notice_id in self._shown.keys() - notices.keys() - set(undecided):
            del self._shown[notice_id]
            persistent_notification.async_dismiss(self._hass, notice_id)
        for notice_id, notice in notices.items():
            if self._stays_dismissed(notice_id, notice):
                continue
            self._dismissed.pop(notice_id, None)
            before = self._shown.get(notice_id)
            self._shown[notice_id] = notice
            if before is None or before.text != notice.text:
                persistent_notification.async_create(self._hass, notice.text, "Hearthwatt", notice_id)

    @callback
    def note_change(self, change: UpdateType, notifications: dict[str, Notification]) -> None:
        """Remember what the user has dismissed."""
        if change is UpdateType.REMOVED:
            for notice_id in self._shown.keys() & notifications.keys():
                self._dismissed[notice_id] = dt_util.utcnow(), self._shown.pop(notice_id)

    def _stays_dismissed(self, notice_id: str, notice: Notice) -> bool:
        if notice_id not in self._dismissed:
            return False
        dismissed_at, known = self._dismissed[notice_id]
        return abs(dt_util.utcnow() - dismissed_at) < DISMISSED_FOR and not notice.is_news_after(known)
