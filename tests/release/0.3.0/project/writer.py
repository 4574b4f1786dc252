import os
import random
import sys

with open(os.environ.get("CALLS", os.devnull), "a") as file:
    print(sys.argv[2], file=file)
value = random.Random(int(sys.argv[1])).gauss(float(sys.argv[2]), 1)
with open("result.csv", "w") as file:
    print(f"wait,cost\n{value},{-value}", file=file)
