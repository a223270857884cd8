"""Tables and queries: the only code that knows SQL or a dialect."""
