properties:
  ca3_synapses:
    type: object
    additionalProperties: false
    properties:
      sites: {type: integer, minimum: 1}
      duration_s: {type: number, minimum: 1}
      on_Hz: {type: number, exclusiveMinimum: 0, maximum: 1000}
      off_Hz: {type: number, minimum: 0, maximum: 1000}
