import simverdict

result = simverdict.estimate("examples/cycle_times.csv", absolute=2)  # or a list of numbers
result.estimate, result.lower, result.upper, result.further, result.guaranteed
result.to_frame(), result.to_dict(), result.plot()
