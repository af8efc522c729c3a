"""The size that NEURON's Import3d gives a soma's outline, which models made with it were fitted on."""

import numpy as np

from ca3lab.model.morphology import Branch

_RESAMPLED_POINTS = 101
_DISCS = 21


def import3d_diameter_um(outlines: list[np.ndarray]) -> float:
    """Return the diameter of the sphere with that soma's area, or 0 where Import3d finds none.

    Each outline has rows of x, y and z. The area is usually a few percent below that of `outline_sphere`.
    """
    with np.errstate(all="ignore"):
        discs = (
            _discs_across(outlines[0]) if len(outlines) == 1 else np.array([_disc(one) for one in outlines])
        )
        area_um2 = Branch("soma", discs, parent=-1).area_um2
    return float(np.sqrt(area_um2 / np.pi)) if area_um2 > 0 else 0.0


def _disc(outline: np.ndarray) -> np.ndarray:
    """Return the x, y, z and diameter of the circle that stands for one outline of a stack."""
    points = _resampled(outline)
    centre = points.mean(axis=0)
    mean_radius = np.linalg.norm(points - centre, axis=1).mean()
    perimeter = np.linalg.norm(outline - np.roll(outline, 1, axis=0), axis=1).sum()
    return np.append(centre, mean_radius + perimeter / (2 * np.pi))


def _discs_across(outline: np.ndarray) -> np.ndarray:
    """Return discs along one outline's long axis. Both tips are left out, and the outline is not closed."""
    along, across = _on_principal_axes(_resampled(outline))
    from_far_end = np.roll(np.arange(len(along)), -along.argmax())
    near_end = along[from_far_end].argmin()
    sides = [_advancing(side, along) for side in (from_far_end[:near_end][::-1], from_far_end[near_end:])]

    reached = np.sort(along[np.concatenate(sides)])
    places = np.linspace(reached[1], reached[-2], _DISCS)
    one_edge, other_edge = (np.interp(places, along[side], across[side]) for side in sides)
    widths = np.abs(one_edge - other_edge)
    widths[0] = widths[:2].mean()
    widths[-1] = widths[-2:].mean()

    return np.column_stack([places, np.zeros((_DISCS, 2)), widths])


def _resampled(outline: np.ndarray) -> np.ndarray:
    steps = np.linalg.norm(np.diff(outline[:, :2], axis=0), axis=1)
    arc = np.concatenate([[0], np.cumsum(steps)])
    places = np.linspace(0, arc[-1], _RESAMPLED_POINTS)
    return np.column_stack([np.interp(places, arc, coordinate) for coordinate in outline.T])


def _on_principal_axes(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the coordinates along the long axis, and along the second axis as it is seen from above."""
    centred = points - points.mean(axis=0)
    _, second, longest = np.linalg.eigh(centred.T @ centred).eigenvectors.T
    longest = longest * np.sign(longest[np.abs(longest).argmax()])
    second = second * [1, 1, 0]
    return centred @ longest, centred @ second / np.linalg.norm(second)


def _advancing(side: np.ndarray, along: np.ndarray) -> np.ndarray:
    """Return the points of a side that get farther than all before them."""
    farthest = np.maximum.accumulate(along[side])
    return side[np.diff(farthest, prepend=-np.inf) > 0]
