"""The shapes of requests and replies. Requests are validated here, once."""
