"""One unit of flow through (family, period) nodes, which must reach every order's family."""
