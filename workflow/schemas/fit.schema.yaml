properties:
  fit:
    type: object
    additionalProperties: false
    required: [numerics, cmaes, ibea, walk]
    properties:
      runs: &count {type: integer, minimum: 1}
      optimiser: {enum: [cmaes, ibea]}
      accept_below: &positive {type: number, exclusiveMinimum: 0}
      numerics: &numerics
        type: object
        additionalProperties: false
        properties:
          dt_ms: {type: number, minimum: 0.001, maximum: 0.1}
          slow_ms: *positive
          most_stride: {type: integer, minimum: 1, maximum: 100}
          stride_tolerance: {type: number, minimum: 0, maximum: 10}
      screen_numerics: *numerics
      screen_coarsening: {type: number, minimum: 1}
      cmaes:
        type: object
        additionalProperties: false
        properties:
          individuals: &several {type: integer, minimum: 4}
          generations: *count
          least_screened: &amount {type: integer, minimum: 0}
          most_screened: *amount
          sigma: *positive
          error_cap: *positive
          penalty_above: *positive
          penalty: {type: number, minimum: 0}
          lumps: *amount
          preselection: {type: integer, minimum: 1, maximum: 256}
          polished: *amount
      ibea:
        type: object
        additionalProperties: false
        properties:
          individuals: *several
          generations: *count
          least_screened: *amount
          most_screened: *amount
          eta: *positive
          crossover: &share {type: number, minimum: 0, maximum: 1}
          mutation: *share
          gene_mutation: *share
      walk:
        type: object
        additionalProperties: false
        properties:
          walkers: *count
          climbers: *amount
          generations: *amount
          parameters_per_move: *count
      confirmed: *count
      least_distance: *share
      least_individuals: *count
      checked_in_neuron: *amount
