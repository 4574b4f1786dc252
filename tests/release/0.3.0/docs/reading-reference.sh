simverdict inspect examples/results.csv
