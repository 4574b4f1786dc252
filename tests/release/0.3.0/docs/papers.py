import simverdict

result = simverdict.compare("examples/results.csv", best="min", unit="minutes")
result.plot().savefig("means.pdf")
result.write_report("clinic.html")

import matplotlib.pyplot as plt

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4), layout="constrained")
result.plot("means", ax=left)
result.plot("games_howell", ax=right)
figure.savefig("both.pdf")

print(result.to_markdown())
print(result.to_latex("games_howell"))

print(result.methods())
