"""A module per group of commands. Heavy imports stay inside functions, so `cdg --help` answers at once."""
