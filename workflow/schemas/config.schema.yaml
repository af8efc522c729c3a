properties:
  scale: {enum: [full, quick]}
  data: {enum: [auto, published, builtin]}
  backend: {enum: [batch, neuron]}
  seed: {type: integer}
