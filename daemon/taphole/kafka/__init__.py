"""Talks to Kafka."""
