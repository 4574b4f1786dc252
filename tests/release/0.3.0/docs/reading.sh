simverdict inspect examples/typed_table.csv

simverdict compare examples/results.csv --system system --run replication --value wait --best min

simverdict inspect examples/queue_log.csv

simverdict compare examples/queue_log.csv --per-run time-average --best min

simverdict compare examples/summaries.csv --best min

simverdict compare examples/on_time.csv --best max
