model: {python: "model.py:simulate"}
systems: {a: {mean: 0.0}, b: {mean: 0.1}, c: {mean: 0.2}}
best: max
procedure: {delta: 0.1, pstar: 0.9, budget: 150}
