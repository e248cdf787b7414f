"""What a profile may not hold."""

import pytest
from pydantic import ValidationError

from custom_components.hearthwatt.profiles.schema import Profile

ROLES = {
    "level": {"domain": "sensor", "translation_key": "level"},
    "power": {"domain": "sensor", "unique_id": "_power$"},
    "mode": {"domain": "select", "translation_key": "mode"},
}
NUMBER = {"domain": "number", "translation_key": "it"}
HOLD = {"set": "mode", "to": "hold"}


def profile(step=HOLD, roles=ROLES, **recipe):
    battery = {"intents": {"follow": [{"set": "mode", "to": "auto"}], "hold": [step]}} | recipe
    return {
        "name": "Brand",
        "platforms": ["brand"],
        "checked": "brand 1.0",
        "roles": roles,
        "battery": battery,
    }


def test_the_smallest_profile_needs_three_roles():
    assert Profile.model_validate(profile()).battery.roles == ["level", "power", "mode"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (profile(storgae="flash"), "storgae"),
        (profile(intents={"follow": [HOLD]}), "must be follow, hold"),
        (profile({"set": "mood", "to": "hold"}), "mood"),
        (profile({"set": "mode"}), "set goes with to"),
        (profile({"set": "mode", "to": False}), "valid string"),
        (profile({"set": "mode", "to": "$power"}), "select mode cannot take"),
        (profile({"set": "level", "to": 5}), "sensor level cannot take"),
        (profile({"action": "go", "data": {"power": "$wats"}}), "wats is not a variable"),
        (profile({"set": "it", "to": "$temperature"}, ROLES | {"it": NUMBER}), "only in a recipe for heat"),
        (profile(HOLD | {"by": 1}), "by goes with"),
        (profile({"set": "mode", "to": "$saved", "by": 1}), "select mode cannot take"),
        (profile(roles=ROLES | {"mode": ROLES["mode"] | {"domain": "climate"}}), "climate mode cannot take"),
        (
            profile() | {"building": {"anchor": "mode", "intents": {"normal": [], "hygiene": []}}},
            "boost, reduce",
        ),
        (profile(HOLD | {"renew": True}), "renew_minutes"),
        (profile(roles=ROLES | {"mode": {"domain": "select"}}), "mode needs a translation_key"),
    ],
)
def test_a_slip_is_named(data, message):
    with pytest.raises(ValidationError, match=message):
        Profile.model_validate(data)
