simverdict constant rinott --k 4 --n0 20 --p 0.9
simverdict constant dunnett --k 4 --df 37 --p 0.95 --sides 1 --sizes 20,3,3,15
simverdict constant bechhofer --k 5 --p 0.9 --top 2 --ordered
