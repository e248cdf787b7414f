"""Hearthwatt."""
