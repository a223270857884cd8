"""What every operation knows of a job: its settings, its saved search, and when it needs a worker."""
