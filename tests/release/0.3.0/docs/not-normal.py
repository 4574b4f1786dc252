import simverdict

data = {"old": [3.45] * 4, "new": [3.1, 2.9, 3.4, 3.2]}
print(simverdict.compare(data, best="min").guaranteed)
print(simverdict.compare(data, best="min", exact="old").guaranteed)
