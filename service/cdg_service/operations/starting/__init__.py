"""Creating a job, with what it starts from: the user's designs, and an earlier job's results."""
