"""Where events and figures go: MQTT, Prometheus, a webhook and JSON Lines."""
