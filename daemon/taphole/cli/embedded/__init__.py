"""A throwaway PostgreSQL and Kafka-compatible broker on loopback. Not for production."""
