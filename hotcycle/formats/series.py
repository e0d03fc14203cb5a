"""Time series that ParaView opens without a plugin: a .pvd, and a .vtu for each time and block."""

from collections.abc import Iterable
from pathlib import Path
from xml.sax.saxutils import quoteattr

from vtkmodules.vtkCommonDataModel import vtkDataObject

from paraview_filters import datasets
from paraview_filters.grids import write_grid


def write_frames(path: Path, folder: str, frames: Iterable[tuple[float, vtkDataObject]]) -> None:
    """The frames, each with its time, go into a new folder of this name beside the collection."""
    (path.parent / folder).mkdir()
    entries = []
    for index, (time, frame) in enumerate(frames):
        blocks = list(datasets.leaves(frame).values())
        for part, (name, block) in enumerate(blocks):
            file, label = f"{folder}/{index:04d}.vtu", ""
            if len(blocks) > 1:
                file, label = (
                    f"{folder}/{index:04d}_{part}.vtu",
                    f' part="{part}" name={quoteattr(name)}',
                )
            grid = datasets.copy_of(datasets.merged([block]))
            grid.GetInformation().Remove(vtkDataObject.DATA_TIME_STEP())
            datasets.put_findings(grid, datasets.reader_findings(frame))
            write_grid(grid, path.parent / file)
            entries.append(
                f'    <DataSet timestep="{float(time)!r}"{label} file={quoteattr(file)}/>\n'
            )
    path.write_text(
        '<?xml version="1.0"?>\n<VTKFile type="Collection" version="0.1">\n  <Collection>\n'
        f"{''.join(entries)}  </Collection>\n</VTKFile>\n",
        encoding="utf-8",
    )
