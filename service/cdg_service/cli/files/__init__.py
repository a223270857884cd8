"""Users' files: jobs, studies and earlier results in, exports out."""
