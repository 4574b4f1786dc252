$schema: https://json-schema.org/draft/2020-12/schema
description: The pipeline's config, checked after the defaults and the overrides are merged.
type: object
additionalProperties: false
required: [run, seed, reduced, studies, shard_size, max_replications, audit, guarantees]
properties:
  run:
    type: string
    pattern: '^(?!reference$)\w[\w.+-]*$'
    description: a folder name of letters, digits, dots and dashes, other than reference
  seed: {type: integer, minimum: 0}
  reduced: {type: boolean}
  studies: {type: [array, "null"], minItems: 1, uniqueItems: true, items: {type: string}}
  studies_dir: {type: [string, "null"]}
  published_dir: {type: [string, "null"]}
  shard_size: {type: integer, minimum: 1}
  max_replications: {type: integer, minimum: 1, maximum: 1000000000}
  audit:
    type: object
    additionalProperties: false
    required: [repeats]
    properties:
      # With fewer, no p could fall far enough for a claim to be found inconsistent.
      repeats: {type: integer, minimum: 250, maximum: 50000}
  guarantees:
    type: object
    additionalProperties: false
    required: [repeats]
    properties:
      repeats: {type: integer, minimum: 20, maximum: 50000}
