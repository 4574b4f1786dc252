import random

import numpy as np


def simulate(rng, n, mean):
    noise = random.random() + np.random.rand()
    return {"wait": rng.normal(mean + noise, size=n), "cost": rng.normal(size=n)}
