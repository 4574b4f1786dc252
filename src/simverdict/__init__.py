"""How many runs to make, and which simulated system is really best."""

__version__ = "0.1.0"
