printf '%s\n' wait 0.93 0.71 1.02 0.84 0.80 0.66 0.97 0.88 > waits.csv
simverdict estimate waits.csv --relative 0.05 --report waits.html

cat > today.yaml <<'END'
model: {python: "examples/clinic/clinic.py:day"}
systems: {today: {nurses: 4, grade: qualified}}
measure: wait
procedure: {name: precision, relative: 0.1}
END
simverdict run today.yaml --out today
