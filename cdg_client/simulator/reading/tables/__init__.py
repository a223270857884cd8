"""A solver's tables. A line that looks like a row counts, is shown to be another table's, or fails."""
