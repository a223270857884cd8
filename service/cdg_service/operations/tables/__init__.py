"""Results in bulk: imports and exports, as JSON and CSV."""
