"""The websocket commands. Each needs a login, and the permission that `permissions.py` describes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import probatio
from homeassistant.auth.permissions.const import POLICY_CONTROL, POLICY_READ
from homeassistant.components.websocket_api import async_register_command
from homeassistant.components.websocket_api.connection import ActiveConnection
from homeassistant.components.websocket_api.decorators import async_response, require_admin, websocket_command
from homeassistant.config_entries import SIGNAL_CONFIG_ENTRY_CHANGED, ConfigEntry, ConfigEntryState
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import service
from homeassistant.helpers.dispatcher import async_dispatcher_connect

from ...const import CHANGED, DOMAIN
from ...entry import HearthwattEntry
from ...insights.studies import STUDIES, async_cancel, async_start
from ...permissions import is_allowed, require
from ...problems import ProblemError, refusal
from ..forms.carbon import CARBON, GOALS
from .parts import PARTS

type Message = dict[str, Any]

HOME: dict[Any, Any] = {probatio.Optional("config_entry_id"): str}


@callback
def async_register_commands(hass: HomeAssistant) -> None:
    """Once, for all homes."""
    for command in (_subscribe, _hand_over, _set_carbon, _start_study, _cancel_study):
        async_register_command(hass, command)


def _entry(hass: HomeAssistant, message: Message) -> HearthwattEntry:
    return service.async_get_config_entry(hass, DOMAIN, message.get("config_entry_id"))


@websocket_command({probatio.Required("type"): f"{DOMAIN}/subscribe", **HOME})
@callback
def _subscribe(hass: HomeAssistant, connection: ActiveConnection, message: Message) -> None:
    """Each event has the parts that are new. It outlasts a reload, and waits for a first home."""

    def homes() -> list[HearthwattEntry]:
        entries = hass.config_entries.async_entries(DOMAIN, include_ignore=False)
        return [entry for entry in entries if is_allowed(hass, connection.user, POLICY_READ, entry.entry_id)]

    def followed() -> HearthwattEntry | None:
        return next(
            (each for each in homes() if message.get("config_entry_id") in (None, each.entry_id)), None
        )

    def parts(entry: HearthwattEntry | None, names: Sequence[str]) -> Message:
        loaded = entry if entry and entry.state is ConfigEntryState.LOADED else None
        return {name: PARTS[name](hass, loaded) for name in names} if loaded else {}

    @callback
    def send_all(_: object = None, changed: ConfigEntry | None = None) -> None:
        if changed is None or changed.domain == DOMAIN:
            entry = followed()
            listed = [
                {"id": each.entry_id, "title": each.title, "state": each.state.value} for each in homes()
            ]
            head = {"homes": listed, "config_entry_id": entry and entry.entry_id}
            connection.send_event(message["id"], head | parts(entry, list(PARTS)))

    @callback
    def send_some(entry_id: str, names: Sequence[str]) -> None:
        if (entry := followed()) and entry.entry_id == entry_id and (fresh := parts(entry, names)):
            connection.send_event(message["id"], fresh)

    stops = (
        async_dispatcher_connect(hass, SIGNAL_CONFIG_ENTRY_CHANGED, send_all),
        async_dispatcher_connect(hass, CHANGED, send_some),
    )
    connection.subscriptions[message["id"]] = lambda: [stop() for stop in stops]
    connection.send_result(message["id"])
    send_all()


@require_admin
@websocket_command(
    {
        probatio.Required("type"): f"{DOMAIN}/hand_over",
        probatio.Required("subentry_id"): str,
        probatio.Required("handed_over"): bool,
        **HOME,
    }
)
@async_response
async def _hand_over(hass: HomeAssistant, connection: ActiveConnection, message: Message) -> None:
    runtime = _entry(hass, message).runtime_data
    if message["subentry_id"] not in runtime.household.driven:
        raise refusal("unknown_device")
    await runtime.household.driven[message["subentry_id"]].async_set_enabled(message["handed_over"])
    connection.send_result(message["id"])


@require_admin
@websocket_command(
    {
        probatio.Required("type"): f"{DOMAIN}/set_carbon",
        probatio.Exclusive("goal", "aim"): probatio.In(GOALS),
        probatio.Exclusive("price_per_kg", "aim"): probatio.All(
            probatio.Coerce(float), probatio.Range(min=0, max=1000)
        ),
        **HOME,
    }
)
@callback
def _set_carbon(hass: HomeAssistant, connection: ActiveConnection, message: Message) -> None:
    entry = _entry(hass, message)
    if not (carbon := entry.runtime_data.home.carbon).has_source:
        raise ProblemError("carbon_missing")
    carbon = replace(carbon, goal=message.get("goal", GOALS[0]), price_per_kg=message.get("price_per_kg"))
    hass.config_entries.async_update_entry(entry, data={**entry.data, CARBON: carbon.to_data()})
    connection.send_result(message["id"])


@websocket_command(
    {
        probatio.Required("type"): f"{DOMAIN}/start_study",
        probatio.Required("study"): probatio.In(STUDIES),
        probatio.Optional("data", default=dict): dict,
        **HOME,
    }
)
@callback
def _start_study(hass: HomeAssistant, connection: ActiveConnection, message: Message) -> None:
    entry = _entry(hass, message)
    require(hass, connection.user, POLICY_CONTROL, entry.entry_id)
    async_start(hass, entry, message["study"], STUDIES[message["study"]].schema(message["data"]))
    connection.send_result(message["id"])


@websocket_command({probatio.Required("type"): f"{DOMAIN}/cancel_study", **HOME})
@callback
def _cancel_study(hass: HomeAssistant, connection: ActiveConnection, message: Message) -> None:
    entry = _entry(hass, message)
    require(hass, connection.user, POLICY_CONTROL, entry.entry_id)
    async_cancel(hass, entry)
    connection.send_result(message["id"])
