"""Designs and their results: the variables, constraints, and values that only stand for a failure."""
