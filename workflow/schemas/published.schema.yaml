description: What one paper prints
type: object
additionalProperties: false
required: [paper, inputs, claims]
properties:
  paper:
    type: object
    additionalProperties: false
    required: [authors, year, title]
    properties:
      authors: {type: string}
      year: {type: integer}
      title: {type: string}
  inputs: {type: object, description: the settings that the paper states}
  claims:
    type: array
    items:
      type: object
      additionalProperties: false
      required: [id, published, location, quantity]
      properties:
        id: {type: string, minLength: 1}
        published: {type: string, minLength: 1, description: the printed digits or words}
        location: {type: string, description: the table or section}
        quantity: {type: string, description: what the value is}
        kind: {enum: [number, size, count, statement, conclusion]}
        unit: {type: number, exclusiveMinimum: 0}
        missing: {type: string, minLength: 1}
        note: {type: string}
