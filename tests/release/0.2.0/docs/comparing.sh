cat > waits.csv <<'END'
replication,two nurses,three nurses,triage
1,9.4,3.1,3.9
2,12.0,4.2,3.3
3,7.7,2.6,4.8
4,10.9,3.5,4.1
5,8.6,3.8,3.0
END
simverdict compare waits.csv --best min --delta 0.5 --report waits.html

cat > layouts.csv <<'END'
replication,layout,output,wait
1,line,101,6.2
2,line,104,6.9
3,line,99,5.8
1,cell,92,4.1
2,cell,95,4.6
3,cell,90,3.8
END
simverdict compare layouts.csv --value output --best max --value wait --best min --report layouts.html
