properties:
  baker2011:
    type: object
    additionalProperties: false
    properties:
      cells: {type: array, uniqueItems: true, items: {type: string}}
      resistivities_ohm_cm: {type: array, items: {type: number, minimum: 10, maximum: 1000}}
      conductance_spread: {type: number, minimum: 0, maximum: 1.5}
      sweeps: {type: array, items: {type: integer, minimum: 5, maximum: 1000}}
      repeats: {type: integer, minimum: 100}
      active_sites: {type: integer, minimum: 1}
