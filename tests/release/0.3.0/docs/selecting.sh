simverdict run examples/shop/study.yaml --out shop

simverdict run examples/shop/budget.yaml --out tight
