"""The search for plants with tasks: simulated annealing on the list of tasks."""
