"""Measurements. Run each as a module from the checkout, as in `python -m benchmarks.race`."""
