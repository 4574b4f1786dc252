"""The audit of what the papers print."""
