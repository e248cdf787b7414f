"""Writes to Home Assistant. Nothing else in Hearthwatt changes a device."""
