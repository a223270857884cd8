"""Work that lasts: start a job or a study, and stay with it until it ends."""
