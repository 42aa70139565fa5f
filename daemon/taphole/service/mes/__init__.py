"""From other systems' messages to Taphole's events."""
