import simverdict

result = simverdict.compare("staff/replications.csv", value="wait", block="replication")
result.to_frame("effects"), result.plot("effects"), result.plot("interactions")
