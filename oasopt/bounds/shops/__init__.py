"""Bounds for a shop. Each order has one toll, which it pays on whichever machine makes it."""
