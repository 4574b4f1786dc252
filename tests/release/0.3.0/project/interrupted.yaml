model: {python: "model.py:simulate"}
systems: {a: {mean: 0.0}, b: {mean: 0.5}, c: {mean: 1.0}}
best: max
crn: false
procedure: {name: kn, delta: 0.3, pstar: 0.95, pilot: 10}
