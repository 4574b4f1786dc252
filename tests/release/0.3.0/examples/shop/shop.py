"""A shop that orders a perishable item each day, at a cost of 1, and sells it for 3."""


def simulate(rng, order):
    """Return the mean daily profit over ten days."""
    demand = rng.poisson(20, size=10)
    return (3 * demand.clip(max=order) - order).mean()
