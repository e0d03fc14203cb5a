"""Public meshes, fetched on demand from a pinned address and checked against a checksum."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

import pooch

from lifecore.errors import InputError, check_choice

FOLDER_VARIABLE = "HOTCYCLE_MESHES"
_GITHUB = "https://raw.githubusercontent.com"


@dataclass(frozen=True)
class Entry:
    file: str
    unit: str
    description: str
    credit: str
    licence: str
    address: str
    sha256: str


CATALOGUE = {
    "shaft": Entry(
        "calculix_shaft_welle.step",
        "mm",
        "A stepped shaft, as CAD geometry",
        "The contributors of calculix/CalculiX-Examples",
        "MIT",
        f"{_GITHUB}/calculix/CalculiX-Examples/a7be2ecb2547de34537c156b53ace287e2970791"
        "/Test/Supports1/Welle.step",
        "29b4605eea48a21859b2245cbe6c49995966f617228884f2d6869024576acb9c",
    ),
    "notched-plate": Entry(
        "pyvista_notch_stress.vtk",
        "m",
        "A plate with two edge notches",
        "The contributors of pyvista/vtk-data",
        "Apache-2.0",
        f"{_GITHUB}/pyvista/vtk-data/126ee906165a8b2f984f08259a4a2d32cf3b3409"
        "/Data/notch_stress_fixed.vtk",
        "56402f77fa5fcb946fd4ff1868d68ffd7556bc85abc22b2836e734d3cd4bd1f4",
    ),
    "elbow": Entry(
        "sfepy_elbow2.mesh",
        "m",
        "A bent round bar",
        "The developers of SfePy",
        "BSD-3-Clause",
        f"{_GITHUB}/sfepy/sfepy/3f01a19fad86d14c1d54706372fe591f8f7bf46c/meshes/3d/elbow2.mesh",
        "cdb7b12f772eeecd56afa889a37176d3df0b9eb29fba445d811f91f69fde6ff9",
    ),
}


def catalogue_entry(name: str) -> Entry:
    check_choice("catalogue mesh", name, CATALOGUE)
    return CATALOGUE[name]


def fetch(entry: Entry) -> Path:
    """From the folder that HOTCYCLE_MESHES names if the file is there, else through the cache."""
    folder = os.environ.get(FOLDER_VARIABLE)
    if folder and (local := Path(folder) / entry.file).is_file():
        if hashlib.sha256(local.read_bytes()).hexdigest() != entry.sha256:
            raise InputError(
                f"{local} has the wrong checksum. Fetch it again from {entry.address}."
            )
        return local
    pooch.get_logger().setLevel("ERROR")
    try:
        cache = pooch.os_cache("hotcycle")
        return Path(pooch.retrieve(entry.address, f"sha256:{entry.sha256}", entry.file, cache))
    except (OSError, ValueError) as error:
        problem = "its checksum is wrong" if "SHA256" in str(error) else type(error).__name__
        raise InputError(
            f"{entry.address} could not be fetched ({problem}). Save it as {entry.file} in a "
            f"folder, and name that folder in the environment variable {FOLDER_VARIABLE}."
        ) from error
