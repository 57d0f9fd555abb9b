"""What every method shares: problems, steps, the driver, results and the LP solver."""
