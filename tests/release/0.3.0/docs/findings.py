import simverdict

result = simverdict.compare({"old": [3.6, 3.6, 3.6], "new": [3.1, 2.9, 3.4]}, best="min")
for finding in result.to_dict()["findings"]:
    print(result.guaranteed, finding["code"], finding["effect"], finding["systems"])
