simverdict audit examples/table/paper.yaml --out table
