"""Models of a run's results that answer the user's questions. They decide no design."""
