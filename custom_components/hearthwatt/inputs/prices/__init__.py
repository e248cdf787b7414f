"""Reads electricity prices, and applies the household's contract to them."""
