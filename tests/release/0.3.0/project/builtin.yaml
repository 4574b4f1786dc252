model: {builtin: normal, parameters: {sd: 1}}
systems: {a: {mean: 0.0}, b: {mean: 0.5}, c: {mean: 1.0}}
best: max
procedure: {name: mcb, delta: 1, pilot: 10}
