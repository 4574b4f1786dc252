import random
import sys

with open("calls.txt", "a") as file:
    print(sys.argv[2], file=file)
print(random.Random(int(sys.argv[1])).gauss(float(sys.argv[2]), 1))
