simverdict audit examples/paper/paper.yaml --out desk --repeats 250
