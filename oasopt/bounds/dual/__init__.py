"""Methods that minimise a Lagrangian dual."""
