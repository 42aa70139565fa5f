"""PostgreSQL and a Kafka-compatible broker from the `demo` extra, on loopback. Not for production."""
