"""Upper bounds: LP, LPVI, MILP, assignment and Lagrangian."""
