"""An (s, S) inventory policy as a command: it takes a seed and prints its cost on the last line.

Any language would do. This needs only Python's standard library.
"""

import argparse
import random

parser = argparse.ArgumentParser(description=__doc__)
for option in ("--reorder", "--up-to", "--seed"):
    parser.add_argument(option, type=int, required=True)
given = parser.parse_args()

MONTHS, SETUP, ITEM, HOLDING, SHORTAGE = 120, 32, 3, 1, 5
rng = random.Random(given.seed)
stock, cost = given.up_to, 0.0
for _ in range(MONTHS):
    if stock < given.reorder:
        cost += SETUP + ITEM * (given.up_to - stock)
        stock = given.up_to
    stock -= sum(rng.random() < 0.25 for _ in range(100))
    cost += HOLDING * stock if stock > 0 else -SHORTAGE * stock

print(f"simulated {MONTHS} months")
print(cost / MONTHS)
