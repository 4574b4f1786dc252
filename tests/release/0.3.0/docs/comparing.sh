simverdict compare examples/results.csv --best min

simverdict compare examples/two_layouts.csv --best min --block Replication

simverdict compare examples/results.csv --best min --control "three nurses"

simverdict compare examples/results.csv --best min --details

simverdict compare examples/results.csv --best min --delta 0.2

simverdict compare examples/two_measures.csv --value output --best max --value wait --best min
