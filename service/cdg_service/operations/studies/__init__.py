"""Studies: algorithms × benchmarks × parameter values × seeds, run as ordinary jobs."""
