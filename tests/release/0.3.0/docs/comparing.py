import simverdict

result = simverdict.compare("examples/results.csv", best="min", delta=0.2)
print(result)  # what the command prints
print(result.text(details=True))
result.best, result.could_be_best, result.guaranteed, result.warnings
result.to_frame()  # the table of means
result.to_frame("games_howell")  # any table of the JSON, or "tests" for the F-tests
result.to_dict()  # the JSON

simverdict.compare({"old": [4.1, 3.8, 4.4], "new": [3.1, 2.9, 3.4]}, best="min", block="row")
