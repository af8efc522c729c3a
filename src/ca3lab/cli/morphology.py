"""`ca3lab morphology`: a reconstruction's size as JSON, and a drawing of what was read."""

import argparse
import json
from pathlib import Path
from typing import Any

from ca3lab.cli.arguments import AXONS, add_command
from ca3lab.errors import Ca3labError

_PLOT_SUFFIXES = (".png", ".pdf", ".svg")


def register(subparsers: Any) -> None:
    """Add the command."""
    parser = add_command(subparsers, "morphology", "check a reconstruction and print its size", run)
    parser.add_argument("file", help="an SWC, Neurolucida ASC or MorphIO HDF5 file")
    parser.add_argument("--axon", choices=AXONS, default="keep", help="(default: keep)")
    parser.add_argument(
        "--plot", metavar="OUT", help="draw the cell and its repairs, as PNG, PDF or SVG by the name's end"
    )


def run(args: argparse.Namespace) -> None:
    """Print the totals, and the same for each region."""
    from ca3lab.model.axons import with_axon
    from ca3lab.model.morphology import ALL_REGIONS, REGIONS
    from ca3lab.readers.morphology import read_reconstruction

    if args.plot is not None and Path(args.plot).suffix.lower() not in _PLOT_SUFFIXES:
        cure = f"End its name with one of: {', '.join(_PLOT_SUFFIXES)}."
        raise Ca3labError(f"the plot `{args.plot}` has no known format", cure)

    reconstruction = read_reconstruction(args.file)
    reconstruction.warn()
    has_stub = args.axon != "keep"
    shape = with_axon(reconstruction.morphology, args.axon)

    if args.plot:
        from ca3lab.plots.reconstruction import reconstruction_sheet
        from ca3lab.plots.style import save

        save(reconstruction_sheet(reconstruction, Path(args.file).name, has_stub), [args.plot])

    def size(*regions: str) -> dict[str, float]:
        branches = [branch for branch in shape.branches if branch.region in regions]
        return {
            "segments": sum(branch.segment_count() for branch in branches),
            "area_um2": round(sum(branch.area_um2 for branch in branches), 3),
            "branches": len(branches),
            "length_um": round(sum(branch.length_um for branch in branches), 3),
        }

    regions = ALL_REGIONS if args.axon == "taper" else REGIONS
    by_region = {region: size(region) for region in regions}
    print(json.dumps({**size(*regions), "regions": by_region}, indent=1))
