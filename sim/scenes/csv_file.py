"""CSV files of segments or polylines."""

import numpy as np

from fineline.sim.scenes.options import SceneOptions
from fineline.sim.scenes.scene import Scene


def read_csv(text: str, options: SceneOptions) -> Scene:
    rows = np.loadtxt(text.splitlines()[1:], delimiter=",", ndmin=2)
    size = options.size or (int(rows[:, ::2].max()) + 2, int(rows[:, 1::2].max()) + 2)
    if rows.shape[1] == 2:
        return Scene.from_polylines([rows], size, **options.style)
    return Scene.from_segments(rows, size, **options.style)
