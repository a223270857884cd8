"""The processes that step jobs, and their supervisor."""
