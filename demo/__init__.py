"""Runs a real Home Assistant with a simulated house. Users never install this."""
