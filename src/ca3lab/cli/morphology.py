"""`ca3lab morphology`: a reconstruction's size as JSON."""

import argparse
import json
from typing import Any

from ca3lab.cli.arguments import add_command


def register(subparsers: Any) -> None:
    """Add the command."""
    parser = add_command(subparsers, "morphology", "check a reconstruction and print its size", run)
    parser.add_argument("file", help="an SWC or Neurolucida ASC file")
    parser.add_argument("--axon", choices=["stub", "keep"], default="keep", help="(default: keep)")


def run(args: argparse.Namespace) -> None:
    """Print the totals, and the same for each region."""
    from ca3lab.model.morphology import REGIONS
    from ca3lab.readers.loading import shape_from

    shape = shape_from(args.file, args.axon)

    def size(*regions: str) -> dict[str, float]:
        branches = [branch for branch in shape.branches if branch.region in regions]
        return {
            "segments": sum(branch.segment_count() for branch in branches),
            "area_um2": round(sum(branch.area_um2 for branch in branches), 3),
            "branches": len(branches),
            "length_um": round(sum(branch.length_um for branch in branches), 3),
        }

    by_region = {region: size(region) for region in REGIONS}
    print(json.dumps({**size(*REGIONS), "regions": by_region}, indent=1))
