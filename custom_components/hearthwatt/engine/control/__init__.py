"""Pure rules that turn a plan and live measurements into commands."""
