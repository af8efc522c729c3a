from ca3lab.paths import ROOT
from ca3lab.pipeline.fingerprint import code
from ca3lab.settings import load_settings

SETTINGS = load_settings(config)
ENV = str(ROOT / "envs" / "ca3lab.yaml")
QUICK_NOTES = ["Quick scale: sample sizes are far below the paper's."] if SETTINGS["scale"] == "quick" else []


def figure_files(name):
    return multiext(f"figures/{name}", ".pdf", ".png")
