"""The heuristics that find schedules: the thesis's methods, and our own searches."""
