"""The planners' page: a thin layer on `planning`, for one user on their own computer."""
