"""Reads an order book, however it was exported."""
