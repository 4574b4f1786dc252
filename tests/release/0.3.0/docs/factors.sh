simverdict compare examples/factorial.csv --system machines --system rule --best min --effects

simverdict run examples/clinic/baseline.yaml --out staff
