"""Cheap stand-ins for the simulator, fitted to its results."""
