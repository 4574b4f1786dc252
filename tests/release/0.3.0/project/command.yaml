model: {command: [python3, command.py, "{seed}", "{mean}"]}
systems: {a: {mean: 0.0}, b: {mean: 0.5}, c: {mean: 1.0}}
best: max
procedure: {name: nsgs, delta: 2, pstar: 0.95, pilot: 5}
