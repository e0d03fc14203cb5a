"""The little that ranks must share. Without MPI, every function works on this one rank."""

import pickle  # only for messages between our own ranks, never for a file
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkUnsignedCharArray
from vtkmodules.vtkParallelCore import vtkMultiProcessController

from lifecore.chunks import thread_count
from lifecore.errors import InputError, MissingInput
from lifecore.tensors import Array

_Value = TypeVar("_Value")


def _controller() -> vtkMultiProcessController:
    return vtkMultiProcessController.GetGlobalController()


def ranks() -> int:
    return _controller().GetNumberOfProcesses() if _controller() else 1


def rank() -> int:
    return _controller().GetLocalProcessId() if _controller() else 0


def threads() -> int:
    """For this rank's own work. Several ranks share the cores already."""
    return 1 if ranks() > 1 else thread_count()


def gather(value: _Value) -> list[_Value]:
    """Every rank's value, on every rank."""
    if ranks() == 1:
        return [value]
    message = pickle.dumps(value)
    packet = np.frombuffer(len(message).to_bytes(8, "little") + message, dtype=np.uint8)
    received = vtkUnsignedCharArray()
    _controller().AllGatherV(numpy_to_vtk(packet, deep=True), received)
    stream, values = memoryview(vtk_to_numpy(received)), []
    while stream:
        end = 8 + int.from_bytes(stream[:8], "little")
        values.append(pickle.loads(stream[8:end]))
        stream = stream[end:]
    return values


def joined(values: list[_Value]) -> list[_Value]:
    """Every rank's list, end to end, on every rank."""
    return [value for part in gather(values) for value in part]


def count(mask: Array) -> int:
    """The true entries of every rank's mask."""
    return sum(gather(int(np.count_nonzero(mask))))


@contextmanager
def together() -> Iterator[None]:
    """Bad input met on one rank is raised on all, or the others would wait for ever."""
    error: InputError | None = None
    try:
        yield
    except InputError as raised:
        error = raised
    failures = joined([(str(error), isinstance(error, MissingInput))] if error else [])
    if failures:
        message, is_missing = failures[0]
        raise error or (MissingInput if is_missing else InputError)(message)
