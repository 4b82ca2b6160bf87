"""Workbooks of every kind as sheets, with what they say beside their values."""
