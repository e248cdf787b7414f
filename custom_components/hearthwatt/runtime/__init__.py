"""Runs one home: the planner every few minutes, and the control loop every ten seconds."""
