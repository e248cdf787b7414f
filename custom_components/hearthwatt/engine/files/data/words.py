"""The words by which exports name their columns, in English, Dutch, German and French."""

from __future__ import annotations

import re


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


END = _set("end to until till tot eind einde eindtijd bis ende enddatum endzeit fin ending")
TIME = END | _set(
    "time date datetime timestamp ts epoch unix start from period interval mtu utc changed "
    "datum tijd tijdstip van zeit uhrzeit zeitstempel zeitpunkt von beginn heure horodate début"
)
RUNNING = _set("cumulative cumulated lifetime counter reading meterstand stand zählerstand index")
TARIFF = _set("dag nacht day night jour nuit tag ht nt")

# Whole titles, as `plain` spells them.
SERIES = _set("entity_id statistic_id entity sensor register registre channel obis series metric name type")
VALUE = _set("state value volume waarde wert valeur quantity menge usage consumption verbruik verbrauch")
UNIT = _set("unit units unit_of_measurement uom eenheid einheit unité")
STATUS = _set("status validatiestatus validation_status statut_de_validation")
NOTHING_USED = _set("geen_verbruik no_consumption pas_de_consommation")
ON_CHANGE = _set("last_changed last_updated")


def words(title: str) -> list[str]:
    """In lower case, with `StartTime` as two."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", title).casefold())


def plain(title: str) -> str:
    """A spelling in which `Load (kW)` and `load_kw` are the same."""
    return "_".join(re.findall(r"[^\W_]+", title.casefold()))


def says(title: str, any_of: frozenset[str]) -> bool:
    """Whether one of the words is in a title."""
    return not any_of.isdisjoint(words(title))
