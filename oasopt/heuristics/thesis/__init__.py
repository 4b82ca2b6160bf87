"""The thesis's VNS and its rivals."""
