"""`cdg study`: compare algorithms and settings on the built-in benchmarks."""
