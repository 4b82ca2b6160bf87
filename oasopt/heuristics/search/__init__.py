"""The search for one machine: annealing, iterated descent, and ruin and recreate."""
