"""Events in and dispatch out, over MQTT."""
