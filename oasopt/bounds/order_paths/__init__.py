"""The order-path relaxation: a longest path over (order, tick)."""
