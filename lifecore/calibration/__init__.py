"""Fits of life models to tests, and the loops of raw records.
This needs SciPy, so the ParaView plugin never imports it."""

from lifecore.calibration.karray_bouc import fit_karray_bouc
from lifecore.calibration.life_fit import LifeFit, fit_life_model
from lifecore.calibration.specimens import LifeTests

__all__ = ["LifeFit", "LifeTests", "fit_karray_bouc", "fit_life_model"]
