model: {python: "vectorised.py:simulate", vectorised: true, block: 7}
systems: {a: {mean: 0.0}, b: {mean: 0.5}, c: {mean: 1.0}}
best: max
measure: wait
crn: true
procedure: {name: kn, delta: 0.5, pstar: 0.95, pilot: 10}
