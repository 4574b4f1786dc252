import numpy as np
import simverdict

waits = np.random.default_rng(1).normal(5, 1, 50)
result = simverdict.estimate(waits, absolute=0.1)  # or anything that compare takes
result.estimate, result.lower, result.upper, result.further, result.guaranteed
result.to_frame(), result.to_dict(), result.plot()
