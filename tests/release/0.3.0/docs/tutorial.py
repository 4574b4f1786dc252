import simverdict

result = simverdict.compare("examples/results.csv", best="min")
print(result.could_be_best)
result.plot().savefig("clinic.pdf")
