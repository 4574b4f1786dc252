model: {python: "model.py:simulate"}
systems: {a: {mean: 0.0}, b: {mean: 0.5}, c: {mean: 1.0}}
best: max
procedure: {name: rinott, delta: 0.5, pstar: 0.95, pilot: 10}
seed: 3
