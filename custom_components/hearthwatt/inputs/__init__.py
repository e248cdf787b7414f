"""Reads what is no device's own: the grid connection, prices, weather, carbon and the recorder's history."""
