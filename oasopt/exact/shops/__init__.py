"""Proofs for a shop: labels over the sets of orders that are made."""
