cat > log.csv <<'END'
policy,run,step,queue
fifo,1,0,0
fifo,1,1,4
fifo,1,2,6
fifo,2,0,0
fifo,2,1,7
fifo,2,2,8
spt,1,0,0
spt,1,1,2
spt,1,2,1
spt,2,0,0
spt,2,1,3
spt,2,2,4
END
simverdict compare log.csv --per-run mean --where 'step>=1' --best min
