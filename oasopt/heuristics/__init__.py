"""The thesis's VNS, its four rivals, and the tuned search."""
