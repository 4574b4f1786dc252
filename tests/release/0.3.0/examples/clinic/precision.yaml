model: {python: "clinic.py:day"}
systems: {today: {nurses: 4, grade: qualified}}
measure: wait
procedure: {name: precision, relative: 0.1}
