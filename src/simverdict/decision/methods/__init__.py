"""The code of the procedures in `decision.registry`. Their arithmetic is in `procedures`."""
