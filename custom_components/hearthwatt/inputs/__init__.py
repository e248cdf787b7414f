"""Reads Home Assistant, and gives kW, kWh, fractions and prices per kWh."""
