"""Importance and prediction, from a model of a job's results."""
