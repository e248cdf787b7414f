"""Buildings, hot water tanks, and the sources that heat them."""
