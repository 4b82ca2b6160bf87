"""The time-price relaxation: orders may overlap, and pay for machine time."""
