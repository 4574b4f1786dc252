import numpy as np

from simverdict.models import airline, database, firm

plan = {"demand": 2, "service": [2.5, 3], "cost": 500, "price": 20, "horizon": 60}
print(firm.steady_state_profit(plan))  # the 1967 paper's approximation, for exponential times

system = {"failure_rate": 0.0003, "repair_time": 60}
print(airline.mean_time_to_failure(system), airline.sd_time_to_failure(system))
print(airline.exact_batch_means(np.random.default_rng(1), system, batch=20, shape=5))

architecture = {"processors": 2, "processor_time": 90, "disks": 3, "disk_time": 130}
users = {"logon_interval": 1000, "session_queries": 4, "think_time": 2000}
queries = {"query_types": [{"share": 1, "reads": 2}], "warmup": 100, "length": 2000}
print(database.steady_state_response(architecture | users | queries))
