description: What one paper prints
type: object
additionalProperties: false
required: [paper]
properties:
  paper:
    type: object
    additionalProperties: false
    required: [authors, year, title]
    properties:
      authors: {type: string}
      year: {type: integer}
      title: {type: string}
      venue: {type: string}
      pages: {type: string}
      scan: {type: boolean, description: whether the values were copied from a scan}
  inputs: {type: object, description: the settings that the paper states}
  terms:
    type: array
    maxItems: 2000
    items:
      type: object
      additionalProperties: false
      required: [id, formula]
      properties:
        id: &id
          type: string
          pattern: '^[^{}*]{1,200}$'
          description: a name of up to 200 characters, with no brace or star
        formula: &formula {type: string, minLength: 1, description: a formula}
        quantity: {type: string}
        location: {type: string}
  causes:
    type: array
    maxItems: 200
    items:
      type: object
      additionalProperties: false
      required: [location, instead, text]
      properties:
        location: {type: string}
        instead: {type: object, minProperties: 1, maxProperties: 4, additionalProperties: {type: string, maxLength: 200}}
        text: {type: string}
  claims:
    type: array
    maxItems: 2000
    items:
      type: object
      additionalProperties: false
      required: [id, published, location, quantity]
      properties:
        id: *id
        published: {type: string, minLength: 1, description: the printed digits or words}
        location: &location {type: string, description: "the page, table or section"}
        quantity: {type: string, description: what the value is}
        <<: &about
          kind: {enum: [number, size, count, statement, conclusion, promise]}
          reading: {enum: [about, at most, at least]}
          unit: {type: number, minimum: 1e-100, maximum: 1e100}
          formula: *formula
          statistic: *formula
          missing: {type: string, minLength: 1}
          note: {type: string}
          remark: {type: string, maxLength: 2000}
          <<: &source
            evidence: {enum: [paper, reconstruction, extension]}
            study: {type: string, minLength: 1}
            results: {type: string, minLength: 1}
            replications: {type: integer, minimum: 1, maximum: 1000000}
            same_run: {type: boolean}
  results:
    type: object
    maxProperties: 200
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        file: {type: [string, array], minLength: 1, minItems: 1, items: {type: string, minLength: 1}}
        data: {type: object, minProperties: 1, additionalProperties: {type: array, items: {type: number}}}
        system: &names {type: [string, number, array]}
        value: *names
        ignore: *names
        sheet: *names
        where: {type: [string, array, object]}
        block: &name {type: [string, number]}
        run: *name
        time: *name
        per_run: {type: string}
        warmup: {anyOf: [{type: number, minimum: 0}, {const: auto}], description: a number or auto}
        independent: {type: boolean}
        layout: {enum: [long, wide, rows]}
        header: {type: boolean}
        <<: &reading
          skip_rows: {type: integer, minimum: 0}
          decimal: {enum: [point, comma]}
          encoding: {type: string}
  tables:
    type: array
    maxItems: 200
    items:
      type: object
      additionalProperties: false
      required: [id, location, published]
      properties:
        id: *id
        location: *location
        title: {type: string}
        published:
          type: [string, array]
          minLength: 1
          items: {type: array, items: {type: string}}
          description: a CSV file with the table as it is printed, or a list of its rows
        label_columns: {type: integer, minimum: 1, maximum: 20}
        labels: {type: object, additionalProperties: *name}
        cells: &rule {type: [string, object, array], minItems: 1}
        columns: {type: object, additionalProperties: *rule}
        rows: {type: object, additionalProperties: *rule}
        except: {type: object, additionalProperties: {type: [string, object]}}
        sheet: {type: string}
        <<: [*source, *reading]
$defs:
  cell: # what a table says of one number
    type: object
    additionalProperties: false
    properties:
      id: {type: string, minLength: 1, maxLength: 200}
      value: *formula
      location: *location
      quantity: {type: string}
      star: {type: [string, object]}
      <<: *about
