import numpy as np
import simverdict

rng = np.random.default_rng(1)
waits = {"old": rng.normal(5, 1, 20), "new": rng.normal(4, 1, 20), "cheap": rng.normal(6, 2, 12)}
result = simverdict.compare(waits, best="min", control="old", delta=0.25)

print(result)  # what the command prints; a notebook shows the answer and the means
print(result.text(all_tables=True))
result.best, result.could_be_best, result.guaranteed, result.warnings
result.to_frame()  # the systems
result.to_frame("tukey")  # any table of the JSON, or "tests" for the F-tests
result.to_dict()  # the JSON
result.plot("mcb").savefig("mcb.png")  # or "means", "values", "tradeoff", any table of intervals
result.write_report("waits.html")
result.export("tables")
