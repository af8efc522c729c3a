properties:
  woo2022:
    type: object
    additionalProperties: false
    properties:
      ca3_file: {type: string}
      granule_cell: {enum: [n503, n517]}
      steps:
        type: object
        additionalProperties: false
        properties:
          duration_ms: &duration {type: number, minimum: 20, maximum: 10000}
          currents_nA: &positives
            type: array
            minItems: 1
            uniqueItems: true
            items: &positive {type: number, exclusiveMinimum: 0, maximum: 10000}
          refinements: {type: integer, minimum: 0, maximum: 4}
          portrait_ms: *duration
          segment_um: &segment {type: number, minimum: 1}
          dt_ms: &step {type: number, minimum: 0.001, maximum: 0.05}
      information:
        type: object
        additionalProperties: false
        properties:
          duration_s: {type: number, minimum: 0.1}
          repeats: {type: integer, minimum: 2}
          switch_on_Hz: *positive
          switch_off_Hz: *positive
          off_rate_Hz: &rate {type: number, minimum: 0, maximum: 10000}
          synapses_um:
            type: object
            additionalProperties: false
            properties: {direct: *positive, schaffer: *positive, mossy: *positive, perforant: *positive}
          sites_um: *positives
          site_rates_Hz: {type: array, uniqueItems: true, items: *rate}
          pathway_rates_Hz: *positives
          high_coherence: {type: number, minimum: 0, maximum: 1}
          moved_um: *positives
          size_factors: {type: array, uniqueItems: true, items: {type: number, minimum: 0.1, maximum: 10}}
          segment_um: *segment
          dt_ms: *step
          most_stride: {type: integer, minimum: 1, maximum: 64}
          check_s: {type: number, minimum: 0.01}
