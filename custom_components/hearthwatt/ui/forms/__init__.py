"""The forms: one module for each kind of device, and those that the home's own set-up uses."""
