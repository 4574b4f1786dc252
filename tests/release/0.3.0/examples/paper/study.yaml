model: {python: "desk.py:simulate"}
systems:
  old: {handling: 0.7}
  new: {handling: 0.6}
