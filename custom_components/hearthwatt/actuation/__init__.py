"""Writes to the user's devices. Nothing else in Hearthwatt changes one."""
