properties:
  recordings:
    type: object
    additionalProperties: false
    required: [burst_Hz, target_steps, sd_floor, figure_properties, epsps, stand_ins]
    properties:
      sheet: {type: [string, "null"]}
      max_step_ms: {type: [number, "null"], minimum: 20}
      burst_Hz: {type: number, exclusiveMinimum: 0}
      target_steps: {type: integer, minimum: 1, maximum: 20}
      target_steps_pA:
        type: object
        additionalProperties: false
        patternProperties:
          ".": {type: array, minItems: 1, uniqueItems: true, items: {type: number}}
      sd_floor: {type: number, minimum: 0, maximum: 1}
      figure_properties:
        type: array
        minItems: 1
        uniqueItems: true
        items:
          enum:
            - baseline_mV
            - input_resistance_MOhm
            - sag_ratio
            - rheobase_pA
            - initial_rate_Hz
            - latency_ms
            - gain_Hz_nA
            - ap_threshold_mV
            - ap_amplitude_mV
            - ap_half_width_ms
            - ap_rise_mV_ms
            - ap_fall_mV_ms
            - ahp_mV
      epsps:
        type: object
        additionalProperties: false
        properties:
          threshold_sd: {type: number, minimum: 2}
          min_amplitude_mV: {type: number, minimum: 0}
      stand_ins:
        type: object
        additionalProperties: false
        properties:
          cells: {type: integer, minimum: 1, maximum: 1000}
          epsp_cells: {type: integer, minimum: 1, maximum: 100}
          epsp_duration_s: {type: number, minimum: 2, maximum: 600}
