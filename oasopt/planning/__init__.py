"""What planners ask for: a plan, a replan, an explanation, a quote or a comparison.

The command line and the page both call it. Heavy modules are imported late, so that `--help` is
quick.
"""
