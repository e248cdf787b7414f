"""A simulated heating system for backtests."""
