"""A garden fountain, which runs while electricity costs less than it is worth."""
