"""One folder for each kind of device, with its model, controller, simulator and reasons."""
