simverdict init examples/queue/queue_model.py

simverdict run examples/queue/study.yaml --out queue --pilot-only

simverdict run examples/queue/study.yaml --out queue

simverdict replay examples/queue/study.yaml --system "new machine" --replication 7
