"""Ruin and recreate, on one machine or several. Repairs and few changes use it too."""
