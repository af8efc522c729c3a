"""Less collecting of garbage in a workflow's processes, where it took a quarter of the time of imports.

Libraries make a million lasting objects as they load, and by default Python looks through them again and
again for cycles. Any other program that imports ca3lab keeps its own settings.
"""

import atexit
import gc
import sys

#: How many more containers must be made than freed before the youngest are looked through. Python's is 700.
_WHILE_IMPORTING = 200_000
_WHILE_WORKING = 10_000


def is_job() -> bool:
    """Return whether this process is a rule's script, to which Snakemake has given its object."""
    given = getattr(sys.modules["__main__"], "snakemake", None)
    return hasattr(given, "rule") and hasattr(given, "wildcards")


def before_imports() -> None:
    """Collect seldom from now on, and not at all as the process ends."""
    gc.set_threshold(_WHILE_IMPORTING)
    atexit.register(gc.freeze)


def after_imports() -> None:
    """Never look again at what exists by now, and collect the rest often enough to keep memory low."""
    gc.freeze()
    gc.set_threshold(_WHILE_WORKING)
