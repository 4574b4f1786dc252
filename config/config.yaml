# The defaults. Override them with --configfile or --config; docs/formats.md explains each key.
run: full # the run's folder is results/<run>
seed: 1967
reduced: false # true makes the report say that it rests on fewer repeats
studies: null # a list of names, or null for every file in the studies folder
studies_dir: null # null for config/studies
published_dir: null # null for config/published
shard_size: 20000 # the most replications in one production job; it changes no result
max_replications: 10000000 # the most that one study may take
audit:
  repeats: 5000
guarantees:
  repeats: 10000
