properties:
  model:
    type: object
    additionalProperties: false
    required: [ions, parameters]
    properties:
      inherit: {type: boolean}
      celsius: {type: number, minimum: 0, maximum: 50}
      initial_mV: {type: number, minimum: -150, maximum: 50}
      segment_um: {type: number, minimum: 1}
      sections_as_listed: {type: boolean}
      ions: {type: object, additionalProperties: {type: number}}
      mechanism_folder: {type: string}
      ttx_blocks: {type: array, items: &variable {type: string, pattern: '^[A-Za-z]\w*(\.[A-Za-z]\w*)?$'}}
      ttx_spares: {type: array, items: {type: string}}
      slow: {type: array, items: {type: string}}
      mechanisms:
        type: object
        propertyNames: {pattern: '^[A-Za-z]\w*$'}
        additionalProperties:
          {type: array, uniqueItems: true, items: &region {enum: [soma, axon, basal, apical, myelin]}}
      parameters:
        type: object
        propertyNames: {pattern: '^[A-Za-z]\w*(\.\w+)*$'}
        additionalProperties:
          type: object
          additionalProperties: false
          dependentRequired: {sets: [regions], regions: [sets]}
          properties:
            sets: *variable
            regions: {type: array, minItems: 1, uniqueItems: true, items: *region}
            bounds: {type: array, minItems: 2, maxItems: 2, items: {type: number}}
            value: {type: [number, "null"]}
            unit: {type: string}
            distance:
              type: object
              additionalProperties: false
              required: [rule]
              properties:
                rule: {enum: [uniform, linear, shift, sigmoid, decay, formula]}
                per_um: {type: number}
                height: {type: number}
                half_um: {type: number}
                width_um: {type: number, not: {const: 0}}
                floor: {type: number}
                formula: {type: string}
                origin: {type: number, minimum: 0, maximum: 1}
