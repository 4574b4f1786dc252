title: Choosing an inventory policy
model:
  command: [python3, inventory.py, --reorder, "{reorder}", --up-to, "{up_to}", --seed, "{seed}"]
  timeout: 30
grid:
  reorder: [18, 21]
  up_to: [45, 50]
measure: monthly cost
best: min
procedure: {name: nsgs, delta: 1, pstar: 0.95, pilot: 10}
seed: 1
