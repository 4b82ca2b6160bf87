"""A shop's machines: their table, their names, and what is said of each."""
