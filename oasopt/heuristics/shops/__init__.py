"""The search across machines: ruin and recreate."""
