properties:
  scale: {enum: [full, quick]}
  data: {enum: [auto, published, builtin]}
  backend: {enum: [batch, neuron]}
  seed: {type: integer}
  cells: {type: string}
  targets: {type: string}
  numerics: &numerics
    type: object
    additionalProperties: false
    properties:
      dt_ms: &step {type: number, minimum: 0.001, maximum: 0.1}
      slow_ms: &positive {type: number, exclusiveMinimum: 0}
      most_stride: {type: integer, minimum: 1, maximum: 100}
      stride_tolerance: {type: number, minimum: 0, maximum: 10}
  long_numerics: *numerics
  cell_types:
    type: object
    required: [default]
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        nmda_decay_ms: {type: number, exclusiveMinimum: 1}
        noise_sd_share: *positive
  subjects:
    type: object
    additionalProperties: false
    properties:
      individuals: &count {type: integer, minimum: 1}
      head_epsp_mV: {type: number, exclusiveMinimum: 0, maximum: 50}
      ampa_to_nmda: *positive
      background_Hz: *positive
      tuning_s: *positive
  curves:
    type: object
    additionalProperties: false
    properties:
      amplitudes: *count
  spike_grid:
    type: object
    additionalProperties: false
    properties:
      individuals: *count
      inputs: {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 1, maximum: 10}}
      spacings_um: &positives {type: array, minItems: 1, uniqueItems: true, items: *positive}
      intervals_ms: *positives
  information:
    type: object
    additionalProperties: false
    properties:
      duration_s: &duration {type: number, minimum: 4}
      within_burst_Hz: {type: array, minItems: 2, uniqueItems: true, items: {type: number, minimum: 0}}
      estimator:
        type: object
        additionalProperties: false
        properties:
          bin_ms: *positive
          depth: &depth {type: integer, minimum: 1, maximum: 100}
          shuffles: *count
  replication:
    type: object
    additionalProperties: false
    properties:
      duration_s: *duration
      within_burst_Hz: *positive
  robustness:
    type: object
    additionalProperties: false
    properties:
      duration_s: *duration
      within_burst_Hz: *positive
      depths: {type: array, minItems: 1, uniqueItems: true, items: *depth}
      bins_ms: *positives
      steps_ms: {type: array, minItems: 1, uniqueItems: true, items: *step}
