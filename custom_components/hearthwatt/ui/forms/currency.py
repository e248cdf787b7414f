"""The size of a currency's unit, for defaults and for hints. No price is ever converted."""

# Orders of magnitude only, for the currencies whose unit is far from a euro.
EURO = {
    "BRL": 6,
    "CNY": 8,
    "CZK": 25,
    "DKK": 7.5,
    "HUF": 400,
    "INR": 100,
    "ISK": 150,
    "JPY": 170,
    "KRW": 1600,
    "MXN": 20,
    "NOK": 12,
    "PLN": 4,
    "RON": 5,
    "SEK": 11,
    "ZAR": 20,
}


def about_a_euro(currency: str) -> float:
    """Very roughly, a euro in a currency."""
    return EURO.get(currency, 1)
