"""What all our VTK algorithms share: stored settings, and errors that reach the user."""

from collections.abc import Sequence
from dataclasses import Field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonCore import vtkInformation, vtkInformationVector, vtkOutputWindow
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm

from lifecore.errors import InputError, check_choice
from lifecore.findings.record import Finding, by_weight
from paraview_filters import datasets, parallel

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Options = TypeVar("Options", bound="DataclassInstance")


class Algorithm(VTKPythonAlgorithmBase):
    """Settings are the fields of the dataclasses in option_groups. They are only stored when set,
    since a state file sets them in any order, and are checked when the algorithm runs."""

    option_groups: ClassVar[tuple[type, ...]] = ()
    input_count: ClassVar[int] = 1
    output_types: ClassVar[tuple[str, ...]] = ("",)  # "" is that of the input

    def __init__(self, **settings: object) -> None:
        super().__init__(self.input_count, "vtkDataObject", len(self.output_types), "vtkDataObject")
        self._settings: dict[str, Any] = {}
        self._error: BaseException | None = None
        self._quiet = False
        self._in_window = False  # of ParaView, where any message opens a box over the view
        self.configure(**settings)

    @classmethod
    def option_fields(cls) -> list[Field[Any]]:
        return [field for group in cls.option_groups for field in fields(group)]

    def configure(self, **settings: object) -> None:
        """Changes settings. They are checked, and take effect, at the next update."""
        for key, value in settings.items():
            check_choice("setting", key, [field.name for field in self.option_fields()])
            if key not in self._settings or self._settings[key] != value:
                self._settings[key] = value
                self.Modified()

    def run(self, port: int = 0) -> vtkDataObject:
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

    def _options(self, group: type[Options]) -> Options:
        own = {field.name for field in fields(group)}
        return replace(group(), **{k: v for k, v in self._settings.items() if k in own})

    def _execute(
        self, request: vtkInformation, inputs: list[vtkDataObject], outputs: list[vtkDataObject]
    ) -> None:
        raise NotImplementedError

    def _output_type(self, port: int, source: vtkDataObject) -> str:
        return self.output_types[port] or source.GetClassName()

    def _warn(self, findings: Sequence[Finding]) -> None:
        if self._quiet or parallel.rank():
            return
        for found in by_weight(findings):
            if found.needs_action or (found.is_warning and not self._in_window):
                text = f"hotcycle: {found} [{found.code}]\n"
                vtkOutputWindow.GetInstance().DisplayWarningText(text)

    def RequestDataObject(
        self,
        request: vtkInformation,
        ins: Sequence[vtkInformationVector],
        outs: vtkInformationVector,
    ) -> int:
        from vtkmodules.vtkCommonDataModel import vtkDataObjectTypes

        source = vtkDataObject.GetData(ins[0]) if self.input_count else None
        for port in range(len(self.output_types)):
            wanted, present = self._output_type(port, source), vtkDataObject.GetData(outs, port)
            if present is None or present.GetClassName() != wanted:
                output = vtkDataObjectTypes.NewDataObject(wanted)
                outs.GetInformationObject(port).Set(vtkDataObject.DATA_OBJECT(), output)
        return 1

    def RequestData(
        self,
        request: vtkInformation,
        ins: Sequence[vtkInformationVector],
        outs: vtkInformationVector,
    ) -> int:
        inputs = [vtkDataObject.GetData(port) for port in ins or ()]
        outputs = [vtkDataObject.GetData(outs, port) for port in range(len(self.output_types))]
        self._error = None
        try:
            self._execute(request, inputs, outputs)
        except (Exception, KeyboardInterrupt) as error:
            # An exception cannot cross the pipeline, and an old map must not stay on screen.
            self._fail(request, error)
            self._empty(outputs, str(error))
            if not self._quiet and not isinstance(error, InputError):
                raise
        return 1

    def _empty(self, outputs: list[vtkDataObject], message: str) -> None:
        for output in outputs:
            output.Initialize()
            datasets.put_note(output, datasets.LIFE_NOTE, {"error": message})

    def _fail(self, request: vtkInformation, error: BaseException) -> None:
        self._error = error
        if not self._quiet and not parallel.rank():
            vtkOutputWindow.GetInstance().DisplayErrorText(f"hotcycle: {error}\n")


def _upstream(algorithm: vtkAlgorithm) -> list[vtkAlgorithm]:
    ports = range(algorithm.GetNumberOfInputPorts())
    sources = [
        algorithm.GetInputAlgorithm(p, 0) for p in ports if algorithm.GetNumberOfInputConnections(p)
    ]
    return [algorithm, *(earlier for source in sources for earlier in _upstream(source))]
