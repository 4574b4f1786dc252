import numpy as np
from simverdict import procedures as pr

rng = np.random.default_rng(1)
means = np.array([10.0, 11.0, 14.0])
pilot = rng.normal(means[:, None], 3, size=(3, 20))

summary = pr.Summary.of(pilot)
print(pr.anova(summary).p, pr.tukey(summary).lower, pr.mcb(summary).keep)

size = pr.rinott_size(summary, delta=1, pstar=0.95)
samples = [np.append(x, rng.normal(m, 3, n - 20)) for x, m, n in zip(pilot, means, size.n)]
print(pr.rank_means(pr.Summary.of_samples(samples)).best)

repeats = pr.Summary.of(rng.normal(size=(10_000, 5, 20)))
print(pr.tukey(repeats).covers(0).all(axis=-1).mean())  # about 0.95
