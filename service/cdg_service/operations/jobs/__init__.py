"""Create, show and steer jobs."""
