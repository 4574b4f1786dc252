simverdict compare examples/two_layouts.csv --best min

simverdict compare examples/two_layouts.csv --best min --block Replication --title "Is the new layout faster?" --unit minutes --report layouts.html

simverdict compare examples/results.csv --best min --title "Which staffing gives the shortest wait?" --unit minutes --report clinic.html

simverdict compare examples/results.csv --best min --control "three nurses"

simverdict compare examples/results.csv --best min --delta 0.2

simverdict estimate examples/results.csv --relative 0.1

mkdir first-study
cd first-study
simverdict init

simverdict run study.yaml --out runs
