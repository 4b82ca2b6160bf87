"""What solvers run on: the problem's arrays, the clock, the incumbent, tasks and kernels."""
