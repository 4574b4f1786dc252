$schema: https://json-schema.org/draft/2020-12/schema
description: >-
  A study file. Its model is checked against the entry of $defs that it names, and its procedure
  against the settings that simverdict.decision.registry declares.
type: object
additionalProperties: false
required: [model, procedure]
properties:
  title: {type: string}
  paper: {type: string}
  model: {type: object, description: "python, command or builtin"}
  systems:
    type: object
    minProperties: 1
    maxProperties: 100000
    additionalProperties: {type: [object, "null"]}
  grid:
    type: object
    minProperties: 1
    additionalProperties: {type: array, minItems: 1, uniqueItems: true}
  calibrate:
    type: object
    additionalProperties: false
    required: [parameter, means]
    properties:
      parameter: {type: string}
      means: {type: object, minProperties: 1, additionalProperties: {type: number}}
      spread:
        type: object
        additionalProperties: false
        required: [parameter, standard_errors, observations]
        properties:
          parameter: {type: string}
          standard_errors: {type: object, additionalProperties: {type: number, exclusiveMinimum: 0}}
          observations: {type: object, additionalProperties: {type: integer, minimum: 2}}
          batch: {type: integer, minimum: 1, default: 1}
  measure: {type: [string, array], minItems: 1, uniqueItems: true}
  best: {minItems: 1, description: max or min}
  subject_to:
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [measure]
      properties:
        measure: &measure
          type: string
          minLength: 1
          not: {enum: [system, replication]}
          description: the name of an output other than system and replication
        at_most: {type: number}
        at_least: {type: number}
        tolerance: {type: number, minimum: 0, default: 0}
  exact: {type: array, uniqueItems: true, items: {type: string}, description: a list of systems}
  bounds: {type: [array, object], description: "the least and the greatest value, such as [0, 60]"}
  crn: {type: boolean, default: false}
  procedure: {type: object, description: "its name and settings, or just delta and pstar"}
  seed: {type: integer, minimum: 0}

$defs:
  measure: *measure
  best: {enum: [max, min]}
  models:
    python:
      additionalProperties: false
      properties:
        python: {type: string, pattern: '^.+:\w+$', description: "FILE.py:FUNCTION or package.module:function"}
        vectorised: {type: boolean, default: false}
        block: {type: integer, minimum: 1, maximum: 1000000}
        timeout: {type: number, exclusiveMinimum: 0, maximum: 10000000}
        argument: {enum: [generator, integer]}
        fresh: {type: boolean}
        scratch: {type: boolean}
        files: &files {type: array, items: {type: string, minLength: 1}}
        ignore: *files
        parameters: &parameters {type: object}
    command:
      additionalProperties: false
      properties:
        command: {type: array, minItems: 1, items: {type: string}}
        timeout: {type: number, exclusiveMinimum: 0, maximum: 10000000, default: 3600}
        block: {type: integer, minimum: 1, maximum: 10000}
        scratch: {type: boolean}
        output: {type: string, minLength: 1}
        per_run: {description: "how the rows of output become one value, such as mean or p90"}
        time: {type: string, minLength: 1, description: the name of the column of times}
        files: *files
        ignore: *files
        parameters: *parameters
    builtin:
      additionalProperties: false
      properties:
        builtin: {type: string}
        parameters: *parameters

