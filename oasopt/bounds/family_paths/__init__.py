"""The family-path relaxation: a longest path over (family, tick), with start-up cuts."""
