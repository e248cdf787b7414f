"""The planning models of the devices that make or take heat."""
