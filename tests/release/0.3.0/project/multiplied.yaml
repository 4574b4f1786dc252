model: {python: "stateful.py:multiplied"}
systems: {a: {factor: 1.0}, b: {factor: 1.5}, c: {factor: 2.0}}
best: max
procedure: {name: rinott, delta: 0.5, pstar: 0.95, pilot: 10}
