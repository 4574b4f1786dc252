import simverdict

found = simverdict.inspect("examples/queue_log.csv", per_run="time-average")
print(found)
found.settled  # False if the table is still ambiguous
found.to_dict()["systems"]
