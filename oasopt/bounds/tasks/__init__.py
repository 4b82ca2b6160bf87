"""Upper bounds for plants with tasks."""
