"""Translates other systems' messages into events."""
