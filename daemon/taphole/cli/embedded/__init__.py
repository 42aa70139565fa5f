"""Throwaway services on loopback, for the demo. Not for production."""
