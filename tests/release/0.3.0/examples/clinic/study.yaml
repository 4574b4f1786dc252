title: The cheapest staff that keeps a clinic's wait under a minute
model: {python: "clinic.py:day"}
grid:
  nurses: [3, 4, 5]
  grade: [trainee, qualified, senior]
measure: cost
best: min
subject_to: [{measure: wait, at_most: 1.0, tolerance: 0.1}]
crn: true
procedure: {delta: 5, pstar: 0.95}
seed: 1
