simverdict run examples/clinic/study.yaml --out clinic

cat > staff.csv <<'END'
nurses,wait
3,2.61
3,2.94
3,2.40
3,2.77
3,2.55
4,0.93
4,0.71
4,1.02
4,0.84
4,0.80
5,0.21
5,0.30
5,0.17
5,0.26
5,0.24
END
simverdict compare staff.csv --system nurses --value nurses --best min --subject-to 'wait<=1'
