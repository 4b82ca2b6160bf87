"""The tuned search: annealing over many neighbourhoods, through late schedules."""
