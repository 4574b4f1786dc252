"""The simulators. They know nothing of statistics."""
