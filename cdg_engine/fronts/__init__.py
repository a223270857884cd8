"""Sets of results: which are nondominated, how good they are, and which to keep or pick."""
