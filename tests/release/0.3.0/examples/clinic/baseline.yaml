model: {python: "clinic.py:day"}
grid: {nurses: [4, 5], grade: [trainee, qualified, senior]}
measure: wait
best: min
crn: true
procedure: {name: differences, control: "nurses=4, grade=trainee", absolute: 0.3}
