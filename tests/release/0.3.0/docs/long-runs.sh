simverdict estimate examples/slow_server.csv --series --report slow.html

simverdict estimate examples/queue_log.csv --time time --warmup 20
simverdict compare examples/queue_log.csv --time time --warmup 20 --best min
