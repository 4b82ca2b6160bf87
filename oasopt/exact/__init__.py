"""Exact methods: the MILP, the label-setting programme, and branch and bound."""
