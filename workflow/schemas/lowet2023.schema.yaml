properties:
  lowet2023:
    type: object
    additionalProperties: false
    required: [sodium_mS_cm2, burst_limit_ms, duration_s, field_groups, h_current_s, nmda]
    properties:
      sodium_mS_cm2: {type: number, minimum: 20, maximum: 120}
      burst_limit_ms: {type: number, minimum: 2, maximum: 50}
      duration_s: {type: number, minimum: 20}
      field_groups: {type: integer, minimum: 2}
      h_current_s: {type: number, minimum: 20}
      nmda:
        type: object
        additionalProperties: false
        required: [rates_Hz, trials]
        properties:
          rates_Hz:
            type: array
            minItems: 2
            uniqueItems: true
            items: {type: number, minimum: 0, maximum: 100}
          trials: {type: integer, minimum: 2}
