simverdict compare examples/two_measures.csv --value output --best max --subject-to "wait<=5"

simverdict compare examples/staffing.csv --system nurses --value nurses --best min --subject-to "wait<=1"

simverdict run examples/clinic/study.yaml --out clinic
