"""Who may use the actions and the websocket commands, by Home Assistant's own permissions on entities.

A device stands for its Control switch, and a home for its Status sensor. Whoever may read that entity may
read from Hearthwatt, and whoever may control it may have Hearthwatt do something.
"""

from __future__ import annotations

from homeassistant.auth.models import User
from homeassistant.core import HomeAssistant, ServiceCall, callback
from homeassistant.exceptions import Unauthorized, UnknownUser
from homeassistant.helpers import entity_registry

from .const import DOMAIN


@callback
def is_allowed(hass: HomeAssistant, user: User, policy: str, owner: str) -> bool:
    """Whether a user may read or control the home or the device of this config entry or subentry."""
    registry = entity_registry.async_get(hass)
    entity_id = registry.async_get_entity_id(
        "switch", DOMAIN, f"{owner}_control"
    ) or registry.async_get_entity_id("sensor", DOMAIN, f"{owner}_status")
    if entity_id is None:
        return user.permissions.access_all_entities(policy)
    return user.permissions.check_entity(entity_id, policy)


@callback
def require(hass: HomeAssistant, user: User, policy: str, owner: str) -> None:
    """Raise unless a user has a permission."""
    if not is_allowed(hass, user, policy, owner):
        raise Unauthorized(user_id=user.id, permission=policy)


async def async_require(call: ServiceCall, policy: str, owner: str) -> None:
    """Raise unless the caller of an action has a permission. An automation has no user, and may do all."""
    if (user_id := call.context.user_id) is None:
        return
    if (user := await call.hass.auth.async_get_user(user_id)) is None:
        raise UnknownUser(context=call.context, user_id=user_id, permission=policy)
    require(call.hass, user, policy, owner)
