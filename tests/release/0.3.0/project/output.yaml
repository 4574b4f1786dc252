model: {command: [python3, writer.py, "{seed}", "{mean}"], output: result.csv}
systems: {a: {mean: 0.0}, b: {mean: 0.5}, c: {mean: 1.0}}
measure: wait
best: max
procedure: {name: nsgs, delta: 2, pstar: 0.95, pilot: 5}
