"""Running an external program for each candidate. Needs a POSIX system."""
