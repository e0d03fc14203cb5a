"""What all our VTK algorithms share: stored settings, and errors that reach the user."""

from dataclasses import Field, fields, replace
from typing import Any, ClassVar

from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonCore import vtkOutputWindow
from vtkmodules.vtkCommonDataModel import vtkDataObject

from lifecore.errors import InputError, check_choice
from paraview_filters import datasets, parallel


class Algorithm(VTKPythonAlgorithmBase):
    """Settings are the fields of the dataclasses in option_groups. They are only stored when set,
    since a state file sets them in any order, and are checked when the algorithm runs."""

    option_groups: ClassVar[tuple[type, ...]] = ()
    input_count: ClassVar[int] = 1
    output_types: ClassVar[tuple[str, ...]] = ("",)  # "" is that of the input

    def __init__(self, **settings: Any) -> None:
        super().__init__(self.input_count, "vtkDataObject", len(self.output_types), "vtkDataObject")
        self._settings: dict[str, Any] = {}
        self._error: Exception | None = None
        self._quiet = False
        self.configure(**settings)

    @classmethod
    def option_fields(cls) -> list[Field[Any]]:
        return [field for group in cls.option_groups for field in fields(group)]

    def configure(self, **settings: Any) -> None:
        for key, value in settings.items():
            check_choice("setting", key, [field.name for field in self.option_fields()])
            if key not in self._settings or self._settings[key] != value:
                self._settings[key] = value
                self.Modified()

    def run(self, port: int = 0) -> Any:
        """Update and give the output. Unlike Update, this raises InputError and prints nothing."""
        chain = [algorithm for algorithm in _upstream(self) if isinstance(algorithm, Algorithm)]
        for algorithm in chain:
            algorithm._quiet = True
            if algorithm._error:
                algorithm.Modified()
        try:
            self.Update()
        finally:
            for algorithm in chain:
                algorithm._quiet = False
        for algorithm in reversed(chain):
            if algorithm._error:
                raise algorithm._error
        return self.GetOutputDataObject(port)

    def _options(self, group: Any) -> Any:
        own = {field.name for field in fields(group)}
        return replace(group(), **{k: v for k, v in self._settings.items() if k in own})

    def _execute(self, request: Any, inputs: list[Any], outputs: list[Any]) -> None:
        raise NotImplementedError

    def _output_type(self, port: int, source: Any) -> str:
        return self.output_types[port] or source.GetClassName()

    def _warn(self, warnings: list[str]) -> None:
        for warning in () if self._quiet or parallel.rank() else warnings:
            vtkOutputWindow.GetInstance().DisplayWarningText(f"hotcycle: {warning}\n")

    def RequestDataObject(self, request: Any, ins: Any, outs: Any) -> int:
        from vtkmodules.vtkCommonDataModel import vtkDataObjectTypes

        source = vtkDataObject.GetData(ins[0]) if self.input_count else None
        for port in range(len(self.output_types)):
            wanted, present = self._output_type(port, source), vtkDataObject.GetData(outs, port)
            if present is None or present.GetClassName() != wanted:
                output = vtkDataObjectTypes.NewDataObject(wanted)
                outs.GetInformationObject(port).Set(vtkDataObject.DATA_OBJECT(), output)
        return 1

    def RequestData(self, request: Any, ins: Any, outs: Any) -> int:
        inputs = [vtkDataObject.GetData(port) for port in ins or ()]
        outputs = [vtkDataObject.GetData(outs, port) for port in range(len(self.output_types))]
        self._error = None
        try:
            self._execute(request, inputs, outputs)
        except (Exception, KeyboardInterrupt) as error:
            # An exception cannot cross the pipeline, and an old map must not stay on screen.
            self._fail(request, error)
            for output in outputs:
                output.Initialize()
                datasets.put_note(output, datasets.LIFE_NOTE, {"error": str(error)})
            if not self._quiet and not isinstance(error, InputError):
                raise
        return 1

    def _fail(self, request: Any, error: Any) -> None:
        self._error = error
        if not self._quiet and not parallel.rank():
            vtkOutputWindow.GetInstance().DisplayErrorText(f"hotcycle: {error}\n")


def _upstream(algorithm: Any) -> list[Any]:
    ports = range(algorithm.GetNumberOfInputPorts())
    sources = [
        algorithm.GetInputAlgorithm(p, 0) for p in ports if algorithm.GetNumberOfInputConnections(p)
    ]
    return [algorithm, *(earlier for source in sources for earlier in _upstream(source))]
