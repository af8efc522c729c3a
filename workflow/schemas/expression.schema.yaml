properties:
  expression:
    type: object
    additionalProperties: false
    required: [own, allen, stand_in, clustering, panel_genes, differential]
    properties:
      data: {enum: ["", auto, published, builtin]}
      own:
        type: object
        additionalProperties: false
        properties:
          counts: {type: string}
          genes_in: {enum: [auto, rows, columns]}
          layer: {type: string}
          labels: {type: string}
          min_genes: {type: integer, minimum: 0}
      allen:
        type: object
        additionalProperties: false
        properties:
          subclass: {type: string, minLength: 1}
          introns: {type: boolean}
          servers:
            type: array
            minItems: 1
            items:
              type: object
              additionalProperties: false
              required: [metadata, matrix]
              properties:
                metadata: {type: string, pattern: "^https?://"}
                matrix: {type: string, pattern: "^https?://"}
      stand_in:
        type: object
        additionalProperties: false
        properties:
          cells: {type: integer, minimum: 50, maximum: 20000}
          genes: {type: integer, minimum: 300, maximum: 50000}
      clustering:
        type: object
        additionalProperties: false
        properties:
          genes: {enum: [all, channels]}
          min_cells: {type: integer, minimum: 1}
          log_transform: {type: boolean}
          components: {type: integer, minimum: 2}
          neighbours: {type: integer, minimum: 2}
          min_dist: {type: number, minimum: 0, maximum: 1}
          resolution: {type: number, exclusiveMinimum: 0}
          other_resolutions: {type: array, items: {type: number, exclusiveMinimum: 0}}
      panel_genes:
        type: object
        additionalProperties: false
        properties:
          K: &genes {type: array, minItems: 1, maxItems: 20, uniqueItems: true, items: {type: string, minLength: 1}}
          Ca: *genes
          Na: *genes
          HCN: *genes
      differential:
        type: object
        additionalProperties: false
        properties:
          p_value: {type: number, exclusiveMinimum: 0, maximum: 1}
          log2_fold_change: {type: number, minimum: 0}
          max_cells: {type: integer, minimum: 3}
          max_genes: {type: [integer, "null"], minimum: 100}
