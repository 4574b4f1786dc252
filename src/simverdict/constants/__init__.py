"""Critical values by deterministic quadrature. Knows nothing of data."""
