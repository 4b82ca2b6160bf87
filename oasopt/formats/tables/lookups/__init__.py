"""Lookups, such as rates or routings: their own columns, their key, and the join to the orders."""
