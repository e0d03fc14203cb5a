"""Time series that ParaView opens without a plugin: a .pvd, and a .vtu for each time."""

from collections.abc import Iterable
from pathlib import Path

from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid

from paraview_filters.grids import write_grid


def write_series(
    path: Path, folder: str, times: Iterable[float], frames: Iterable[vtkUnstructuredGrid]
) -> None:
    """The frames go into a new folder of this name beside the collection."""
    (path.parent / folder).mkdir()
    entries = []
    for index, (time, frame) in enumerate(zip(times, frames, strict=True)):
        write_grid(frame, path.parent / folder / f"{index:04d}.vtu")
        entries.append(f'    <DataSet timestep="{time!r}" file="{folder}/{index:04d}.vtu"/>\n')
    path.write_text(
        '<?xml version="1.0"?>\n<VTKFile type="Collection" version="0.1">\n  <Collection>\n'
        f"{''.join(entries)}  </Collection>\n</VTKFile>\n"
    )
