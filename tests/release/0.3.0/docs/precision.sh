simverdict estimate examples/cycle_times.csv --absolute 2

simverdict estimate examples/on_time.csv
simverdict estimate examples/results.csv --where "system=three nurses" --quantile 0.9

simverdict run examples/clinic/precision.yaml --out today
