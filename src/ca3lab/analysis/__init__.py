"""Features, information, expression and statistics: arrays in, tables out."""
