import simverdict

result = simverdict.estimate("examples/slow_server.csv", series=True, relative=0.1)
result.lower, result.upper, result.further  # further observations
result.plot("warmup"), result.plot("autocorrelation"), result.plot("spectrum")
