"""Problem data, the evaluator, results, and what every solver shares."""
