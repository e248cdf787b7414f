"""Electric cars at their chargers."""
