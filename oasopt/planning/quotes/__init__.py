"""Dates and prices for an inquiry, beside a plan whose promises are kept."""
