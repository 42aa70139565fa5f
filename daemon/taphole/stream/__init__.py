"""Kafka, through Faust."""
