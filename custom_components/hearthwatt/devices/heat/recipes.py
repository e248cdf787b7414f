"""The intents of the generic drivers for heat, made from the entities that a user has picked."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...engine.plan import Intent
from ...profiles.schema import SAVED, TEMPERATURE, Step

CONTACTS = {Intent.REDUCE: "block", Intent.BOOST: "boost"}


def building(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A thermostat, or the offset of a heating curve."""
    if thermostat := settings.get("thermostat_entity"):
        steps = [Step(set=thermostat, to=TEMPERATURE)]
        return {"intents": dict.fromkeys((Intent.BOOST, Intent.NORMAL, Intent.REDUCE), steps)}
    moves = {Intent.BOOST: settings["raise_by"], Intent.NORMAL: 0, Intent.REDUCE: -settings["lower_by"]}
    return {
        "intents": {
            intent: [Step(set=settings["offset_entity"], to=SAVED, by=by)]
            for intent, by in moves.items()
            if by or intent is Intent.NORMAL
        }
    }


def tank(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A thermostat, a boost switch, or both. The switch goes off first, whatever the thermostat does."""
    thermostat = settings.get("thermostat_entity")
    boost = settings.get("boost_entity")
    target = [Step(set=thermostat, to=TEMPERATURE)] if thermostat else []
    on, off = ([Step(set=boost, to=state)] if boost else [] for state in ("on", "off"))
    return {
        "intents": dict.fromkeys((Intent.BOOST, Intent.HYGIENE), target + on)
        | dict.fromkeys((Intent.NORMAL, Intent.REDUCE), off + target)
    }


def source(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A switch that lets it run, or SG-Ready contacts."""
    if switch := settings.get("switch_entity"):
        states = {Intent.BOOST: "on", Intent.NORMAL: "on", Intent.REDUCE: "off"}
        return {"intents": {intent: [Step(set=switch, to=state)] for intent, state in states.items()}}
    opened = open_contacts(settings)
    intents = {Intent.NORMAL: [Step(set=each, to=state) for each, state in opened.items()]}
    for intent, name in CONTACTS.items():
        if contact := settings.get(f"{name}_entity"):
            others = [step for step in intents[Intent.NORMAL] if step.set != contact]
            intents[intent] = [*others, Step(set=contact, to="on" if opened[contact] == "off" else "off")]
    return {"intents": intents}


def open_contacts(settings: Mapping[str, Any]) -> dict[str, str]:
    """Each SG-Ready relay, with the state in which its contact is open."""
    return {
        contact: "on" if settings.get(f"{name}_inverted") else "off"
        for name in CONTACTS.values()
        if (contact := settings.get(f"{name}_entity"))
    }
