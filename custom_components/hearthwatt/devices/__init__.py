"""One module or folder for each kind of device: its settings, form, readings, requests and entities."""
