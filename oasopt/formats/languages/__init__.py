"""The words of headers and cells in each language, and their meanings in English."""
