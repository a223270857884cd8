"""What can be done to a job. The API and the worker both call these."""
