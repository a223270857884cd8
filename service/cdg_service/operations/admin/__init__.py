"""For whoever runs the service: API keys and health."""
