python - <<'END'
import numpy as np

rng = np.random.default_rng(1)  # the waits of two M/M/1 queues, whose true means are 8.1 and 3.2
for name, service in (("slow", 0.9), ("quick", 0.8)):
    walk = np.cumsum(rng.exponential(service, 100_000) - rng.exponential(1, 100_000))
    waits = walk - np.minimum.accumulate(walk)
    np.savetxt(f"{name}.csv", waits, "%.4f", header="wait", comments="")
END
simverdict estimate slow.csv --series --report slow.html
head -n 2001 slow.csv > short.csv
simverdict estimate short.csv --series
simverdict compare slow.csv quick.csv --series --best min
