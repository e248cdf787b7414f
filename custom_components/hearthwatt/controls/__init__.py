"""Decides what each device is told, for as long as its owner has handed it over."""
