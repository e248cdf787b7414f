"""The two ways in which planning can fail."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause."""


class PlanningError(RuntimeError):
    """The solver gave no plan, or one that failed the check."""
