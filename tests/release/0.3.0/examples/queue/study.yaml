model: {python: "queue_model.py:simulate"}
systems:
  old machine: {service: 0.7}
  new machine: {service: 0.6}
measure: wait
best: min
procedure: {delta: 0.1, pstar: 0.95}
seed: 1
