import os

from rates import SPREAD


def simulate(rng, mean):
    with open("calls.txt", "a") as file:
        print(mean, file=file)
    if os.path.exists("fragile") and os.path.getsize("calls.txt") > 200:
        os._exit(1)
    with open("shift.txt") as file:
        return rng.normal(mean + float(file.read()), SPREAD)
