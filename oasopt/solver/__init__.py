"""The entry points, the table of methods, and how auto combines them."""
