"""Hearthwatt's forecasts, planner and control rules, which need no Home Assistant.

The public surface is the `hearthwatt` command and its case file. The modules are internal.
Units throughout: kW, kWh, hours, fractions for levels, and UTC.
"""
