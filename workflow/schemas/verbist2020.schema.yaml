properties:
  verbist2020:
    type: object
    additionalProperties: false
    properties:
      more_positions_um: &positions
        type: array
        items: {enum: [0, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50]}
      numerics:
        type: object
        additionalProperties: false
        properties:
          dt_ms: {enum: [0.0025, 0.005, 0.01, 0.0125, 0.02, 0.025, 0.05]} # these divide the sampling interval
          most_stride: {type: integer, minimum: 1, maximum: 100}
          method: {enum: [second-order, backward-euler]}
      surrogates: &several {type: integer, minimum: 2}
      noise:
        type: object
        additionalProperties: false
        properties:
          rate_Hz: &positive {type: number, exclusiveMinimum: 0}
          sd_mV: *positive
          tuning_s: &brief {type: number, minimum: 0.5}
          spikes: {type: integer, minimum: 100}
          trials: *several
      rates:
        type: object
        additionalProperties: false
        properties:
          rates_Hz: &sweep {type: array, items: *positive, minItems: 2, uniqueItems: true}
          sd_mV: *positive
      sinusoids:
        type: object
        additionalProperties: false
        properties:
          amplitude_pA: *positive
          per_decade: &count {type: integer, minimum: 1}
          trials: *several
          trial_s: &seconds {type: number, minimum: 2}
      reduction:
        type: object
        additionalProperties: false
        properties:
          trials: {type: integer, minimum: 4}
          trial_s: *brief
      dendrites:
        type: object
        additionalProperties: false
        properties:
          diameters_um: *sweep
          tuning_s: *brief
          per_decade: *count
          trials: *several
          trial_s: *seconds
          noise_trial_s: *seconds
      liquid:
        type: object
        additionalProperties: false
        properties:
          enabled: {type: boolean}
          networks: *several
          duration_s: *seconds
          more_positions_um: *positions
          control_delta_t_mV: {type: array, items: {type: number, minimum: 0.1}, uniqueItems: true}
          splits: *count
