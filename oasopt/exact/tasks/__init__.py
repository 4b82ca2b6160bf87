"""The proof for small plants with tasks."""
