import numpy as np
from simverdict import procedures as pr

rng = np.random.default_rng(1)
means = np.array([10.0, 11.0, 14.0])
pilot = rng.normal(means[:, None], 3, size=(3, 20))

state = pr.kim_nelson(pilot, delta=1, pstar=0.95)
while not state.done:
    active = means[state.active]
    state = state.advance(rng.normal(active[:, None], 3, size=(len(active), 50)))
print(state.best, state.n)

state = pr.envelope(pr.Summary.of(pilot), delta=1, pstar=0.95)
while (counts := state.request(budget=500)).any():
    state = state.advance(counts, rng.normal(np.repeat(means, counts), 3))
print(state.best, state.shortfall, state.done)
