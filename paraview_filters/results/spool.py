"""Frames parked in a temporary file, and read back as the histories of a run of points."""

import tempfile
import threading
from collections.abc import Hashable, Sequence

import numpy as np

from lifecore.errors import InputError
from lifecore.tensors import Array


class Spool:
    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - lives as long as the spool
        self._lock = threading.Lock()
        self._entries: dict[Hashable, tuple[int, np.dtype, tuple[int, ...]]] = {}

    def __del__(self) -> None:
        self._file.close()

    def write(self, key: Hashable, values: Array) -> None:
        self._entries[key] = (self._file.seek(0, 2), values.dtype, values.shape[1:])
        rest = np.ascontiguousarray(values).ravel().view(np.uint8).data
        try:
            while rest:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            raise InputError(
                f"The histories do not fit into {tempfile.gettempdir()} ({error.strerror}). Point "
                "the environment variable TMPDIR to a larger disk."
            ) from error

    def read(self, keys: Sequence[Hashable], rows: slice) -> Array:
        """These rows of each entry, stacked."""
        _, kind, tail = self._entries[keys[0]]
        values = np.empty((len(keys), rows.stop - rows.start, *tail), dtype=kind)
        with self._lock:
            for key, target in zip(keys, values):
                start, own, _ = self._entries[key]
                buffer = target if own == kind else np.empty(target.shape, dtype=own)
                self._file.seek(start + rows.start * buffer[:1].nbytes)
                self._file.readinto(buffer.data.cast("B"))
                if buffer is not target:
                    target[:] = buffer
        return values
