simverdict compare examples/results.csv --best min --delta 0.2 --report comparison.html

simverdict compare examples/two_layouts.csv --best min          # the difference between two systems
simverdict run examples/clinic/study.yaml --out clinic          # a simulator, from pilot to decision
simverdict estimate examples/results.csv --relative 0.1         # how many runs for this precision?
simverdict audit examples/paper/paper.yaml --out desk           # do a paper's numbers hold?
simverdict constant rinott --k 4 --n0 20 --p 0.9                # a critical value, without a table
