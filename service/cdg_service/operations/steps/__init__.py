"""What a worker does to a job that it has claimed."""
