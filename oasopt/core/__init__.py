"""What users hold: instances, schedules and their evaluator, results and errors."""
