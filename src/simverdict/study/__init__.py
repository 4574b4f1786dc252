"""A study: random streams, the four stages and the manifest."""
