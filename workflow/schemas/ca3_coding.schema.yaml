properties:
  ca3_coding:
    type: object
    additionalProperties: false
    required: [duration_s, burst_limit_ms, surrogates]
    properties:
      duration_s: {type: number, minimum: 32}
      burst_limit_ms: {type: number, minimum: 2, maximum: 50}
      surrogates: {type: integer, minimum: 10}
