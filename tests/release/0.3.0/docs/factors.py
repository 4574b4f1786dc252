import simverdict

result = simverdict.compare("examples/factorial.csv", system=["machines", "rule"], best="min")
result.to_frame("effects"), result.plot("effects"), result.plot("interactions")
