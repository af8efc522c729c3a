"""Whether the liquid state machine, an optional extra, can run and can be judged."""

from collections.abc import Mapping
from importlib.util import find_spec
from typing import Any

from ca3lab.errors import Ca3labError

_LEAST_NETWORKS = 10


def needs_brian(problem: str) -> Ca3labError:
    """Return the error of a run that asks for the liquid state machine and cannot have it."""
    cure = "Run `pip install '.[lsm]'` in ca3lab's folder, or set this to false."
    return Ca3labError(
        f"the liquid state machine needs Brian2, which {problem}",
        cure,
        "config",
        "key `verbist2020.liquid.enabled`",
    )


def liquid_obstacle(options: Mapping[str, Any]) -> str:
    """Return why its claims cannot be tested, if so; fail if it is asked for but not installed."""
    if not options["enabled"]:
        return "It is optional: install the extra `lsm` and set `verbist2020.liquid.enabled`."
    if find_spec("brian2") is None:
        raise needs_brian("is not installed")
    if options["networks"] < _LEAST_NETWORKS:
        return f"A verdict needs at least {_LEAST_NETWORKS} networks."
    return ""
