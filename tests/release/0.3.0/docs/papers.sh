simverdict compare examples/results.csv --best min --report clinic.html --title "Clinic staffing" --unit minutes
