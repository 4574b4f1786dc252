import simverdict

result = simverdict.estimate("quick.csv", series=True, relative=0.02)
result.lower, result.upper, result.further  # further observations
result.plot("warmup"), result.plot("autocorrelation"), result.plot("spectrum")
