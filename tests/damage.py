"""Ways to damage a decoded JSON document."""

GONE = object()


def places(value, place=()):
    """The path to every value within, at any depth."""
    if isinstance(value, dict | list):
        for key, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*place, key)
            yield from places(child, (*place, key))


def replaced(document, place, value):
    """A copy with another value in one place, or with none if that is `GONE`."""
    key, *rest = place
    copy = document.copy()
    if rest:
        copy[key] = replaced(document[key], rest, value)
    elif value is GONE:
        del copy[key]
    else:
        copy[key] = value
    return copy


def shuffled(value, rng):
    """A copy with every list and every object in another order."""
    if isinstance(value, dict):
        return {key: shuffled(value[key], rng) for key in rng.sample(list(value), len(value))}
    if isinstance(value, list):
        return [shuffled(each, rng) for each in rng.sample(value, len(value))]
    return value
