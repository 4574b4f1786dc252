simverdict estimate examples/repair_costs.csv --bounds 0:1200
