"""Orders that consist of several tasks, and the tools and cleaning that tie tasks together."""
