"""What make reads before nrnivmodl's own rules. None of it changes a mechanism's arithmetic."""

import os
import sys
from pathlib import Path

#: These let the compiler inline FUNCTIONs and drop powers that go unused.
_FLAGS = "INCFLAGS += -fno-math-errno -fno-semantic-interposition\n"
#: Every translated file starts with this header, which takes a third of its time.
_SHARED_HEADER = """\
$(MODOBJFILES): private CXXFLAGS += -include shared.hpp
$(MODOBJFILES): shared.hpp.gch
shared.hpp.gch:
\techo '#include "mech_api.h"' > shared.hpp
\t-$(CXXCOMPILE) $(INCLUDES) -fPIC -x c++-header shared.hpp -o $@
"""
_FEWEST_FILES_TO_SHARE = 5


def write_settings(folder: Path, file_count: int) -> str:
    """Write the settings where nrnivmodl is to run, and return their path as make needs it in MAKEFILES."""
    text = ""
    if sys.platform == "linux":  # Apple's make and compiler are not known to take these
        text += _FLAGS
        if file_count >= _FEWEST_FILES_TO_SHARE:
            text += _SHARED_HEADER
    # Snakemake tells a job so of its one core. nrnivmodl would start four compilers, of 200 MB each.
    if os.environ.get("OMP_NUM_THREADS") == "1":
        text += ".NOTPARALLEL:\n"
    (folder / "settings.mk").write_text(text)
    return "../settings.mk"
