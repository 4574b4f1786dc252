model: {python: "desk.py:simulate"}
systems:
  old: {handling: 0.7}
  new: {handling: 0.6}
best: min
procedure: {name: differences, absolute: 0.5}
