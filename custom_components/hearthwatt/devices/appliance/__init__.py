"""Appliances whose runs can be moved in time."""
