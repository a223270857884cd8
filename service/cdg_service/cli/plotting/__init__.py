"""Pictures for reports, drawn with matplotlib. Only `extra` may be imported without it."""
