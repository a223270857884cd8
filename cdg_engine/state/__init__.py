"""A run as named arrays, so that it can be stored and continued, also by a later release."""
