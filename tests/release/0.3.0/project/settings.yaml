model: {python: "stateful.py:settings"}
systems: {b: {mean: 0.5}, a: {}, c: {mean: 1.0}}
best: max
procedure: {name: rinott, delta: 0.5, pstar: 0.95, pilot: 10}
