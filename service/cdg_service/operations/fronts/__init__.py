"""What a job has found: its front, its metrics, their past, and one point to pick."""
