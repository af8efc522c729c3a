"""The study's figures, by name."""

from ca3lab.studies.verbist2020.figures.dendrites import draw_dendrites
from ca3lab.studies.verbist2020.figures.initial_segment import draw_initial_segment
from ca3lab.studies.verbist2020.figures.liquid import draw_liquid
from ca3lab.studies.verbist2020.figures.reduction import draw_reduction

FIGURES = {
    "initial_segment": draw_initial_segment,
    "reduction": draw_reduction,
    "dendrites": draw_dendrites,
    "liquid": draw_liquid,
}
