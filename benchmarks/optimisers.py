"""Plot the best summed error so far against evaluations and CPU time, from fits' checkpoints.

python benchmarks/optimisers.py OUT.png CMA-ES=FOLDER IBEA=FOLDER   (each a results/fits/CELL/checkpoints)
"""

import sys
from pathlib import Path

import numpy as np

from ca3lab.fit import checkpoint
from ca3lab.fit.stages import kind_of
from ca3lab.plots import style
from ca3lab.plots.context import key

COLOURS = ("#2c7bb6", "#e08214", "#1a9641")


def progress(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return evaluations, CPU seconds and the best error after each generation of the optimiser itself."""
    generations = checkpoint.load(path)
    own = [generation for generation in generations if kind_of(generation.stage) in ("screen", "search")]
    evaluations = np.cumsum([len(generation.points) for generation in own])
    cpu_s = np.cumsum([generation.cpu_s for generation in own])
    best = np.minimum.accumulate([generation.errors.sum(axis=1).min() for generation in own])
    return evaluations, cpu_s, best


def latest_checkpoints(folder: Path) -> list[Path]:
    """Return one checkpoint for each run: earlier problems' stay in the folder too."""
    oldest_first = sorted(folder.glob("run*.npz"), key=lambda path: path.stat().st_mtime)
    by_run = {path.name.partition("-")[0]: path for path in oldest_first}
    return sorted(by_run.values())


def main(output: str, *folders: str) -> None:
    """Draw each run, and print where it ended."""
    figure = style.new_figure(2.6)
    panels = figure.subplots(1, 2, sharey=True)
    handles = []
    for argument, colour in zip(folders, COLOURS, strict=False):
        name, _, folder = argument.partition("=")
        handles.append(key(name, color=colour))
        for path in latest_checkpoints(Path(folder)):
            evaluations, cpu_s, best = progress(path)
            panels[0].plot(evaluations, best, color=colour)
            panels[1].plot(cpu_s, best, color=colour)
            print(
                f"{name} {path.name}: {best[-1]:.1f} after {evaluations[-1]} evaluations, {cpu_s[-1]:.0f} s"
            )
    panels[0].set(xlabel="Evaluations", ylabel="Best summed error so far (s.d.)", ylim=(0, 200))
    panels[1].set_xlabel("CPU time (s)")
    panels[1].legend(handles=handles, title="One line per run")
    style.save(figure, [output])


if __name__ == "__main__":
    main(*sys.argv[1:])
