"""ParaView's property panels, written from the filters' option dataclasses."""

import inspect
from collections.abc import Callable
from dataclasses import Field, fields
from typing import Any
from xml.sax.saxutils import escape

from paraview.util.vtkAlgorithm import smhint, smproperty, smproxy

from lifecore.cards import built_in_cards
from lifecore.life import options_for
from lifecore.models.options import LifeOptions
from lifecore.models.table import MODELS, models_with_option
from paraview_filters.algorithm import Algorithm, Options
from paraview_filters.filters.cycle_filter import FROM_FILE, NO_MATERIAL
from paraview_filters.results.fields import TENSORS
from paraview_filters.results.settings import DataOptions

_ARRAYS = (*TENSORS, "temperature", "dissipated_energy", "residual_stress_array", "region_array")
_ADVANCED = (
    *("inelastic_strain", "dissipated_energy", "stress_order", "strain_order", "strain_kind"),
    *("window_start", "window_end", "block_materials", "region_array", "keep_histories"),
    *("residual_stress_array", "label_facing", "label_up", "variation"),
    *("stress_shear", "local_rule", "load_ratio", "dwell"),
)
_MODEL_OPTIONS = [field.name for field in fields(LifeOptions)]
_KINDS = {str: "String", bool: "Int", int: "Int", float: "Double", tuple: "Double"}


def property_name(key: str) -> str:
    """ParaView's name for a setting: mean_stress is MeanStress."""
    return key.title().replace("_", "")


def filter_proxy(algorithm: type[Algorithm], label: str, xml: str = "", hints: str = "") -> type:
    """The algorithm as an entry of Filters > Fatigue."""
    inputs = "".join(
        f'<InputProperty name="{name}" command="SetInputConnection" port_index="{port}">'
        '<ProxyGroupDomain name="groups"><Group name="sources"/><Group name="filters"/>'
        '</ProxyGroupDomain><DataTypeDomain name="input_type"><DataType value="vtkDataSet"/>'
        '<DataType value="vtkDataObjectTree"/></DataTypeDomain></InputProperty>'
        for port, name in enumerate(("Input", "Reference")[: algorithm.input_count])
    )
    proxy = _with_panel(algorithm, inputs + xml)
    proxy = smhint.xml(f'<ShowInMenu category="Fatigue"/>{hints}')(proxy)
    return smproxy.filter(label=label, support_reload=False)(proxy)


def reader_proxy(algorithm: type[Algorithm], description: str, extension: str) -> type:
    """The algorithm as a reader of File > Open."""
    times = (
        '<DoubleVectorProperty name="TimestepValues" command="GetTimestepValues" repeatable="1" '
        'information_only="1" si_class="vtkSITimeStepsProperty"/>'
    )
    proxy = _with_panel(algorithm, times)
    return smproxy.reader(description, extension, support_reload=False)(proxy)


def _with_panel(algorithm: type[Algorithm], xml: str) -> type:
    members: dict[str, object] = {"__module__": "hotcycle_plugin", "_options": _visible_options}
    text = escape(" ".join((inspect.getdoc(algorithm) or "").split()))
    xml = f'<Documentation short_help="{text}" long_help="{text}">{text}</Documentation>{xml}'
    if DataOptions in algorithm.option_groups:
        members["GetTensorNames"] = lambda self: self.array_names(tensors=True)
        members["GetScalarNames"] = lambda self: self.array_names(tensors=False)
        for kind in ("Tensor", "Scalar"):
            xml += (
                f'<StringVectorProperty name="{kind}Names" command="Get{kind}Names" '
                'information_only="1" repeatable="1" panel_visibility="never"/>'
            )
    for field in algorithm.option_fields():
        members[f"Set{property_name(field.name)}"] = _setter(field)
        xml += _property(field)
    if DataOptions in algorithm.option_groups:
        names = "".join(f'<Property name="{property_name(f.name)}"/>' for f in fields(DataOptions))
        xml += f'<PropertyGroup label="Reading the result">{names}</PropertyGroup>'
    return smproperty.xml(xml)(type(algorithm.__name__, (algorithm,), members))


def _visible_options(self: Algorithm, group: type[Options]) -> Options | LifeOptions:
    """An option that the panel hides keeps its value, which must then have no effect."""
    options = Algorithm._options(self, group)
    model = self._settings.get("model", "energy")
    return (
        options_for(model, options)
        if isinstance(options, LifeOptions) and model in MODELS
        else options
    )


def _setter(field: Field[Any]) -> Callable[..., None]:
    kind: Any = type(field.default)

    def store(self: Algorithm, *values: object) -> None:
        value = values if kind is tuple else kind() if values[0] is None else kind(values[0])
        self.configure(**{field.name: value})

    return store


def _property(field: Field[Any]) -> str:
    key, default, name = field.name, field.default, property_name(field.name)
    values = (
        default
        if isinstance(default, tuple)
        else (int(default) if default is True or default is False else default,)
    )
    choices = (
        (NO_MATERIAL, *built_in_cards(), FROM_FILE)
        if key == "material"
        else field.metadata["choices"]
    )
    inner, hints = f"<Documentation>{escape(field.metadata['help'])}</Documentation>", ""
    if choices:
        entries = "".join(f'<String value="{choice}"/>' for choice in choices)
        inner += f'<StringListDomain name="list">{entries}</StringListDomain>'
    elif key in _ARRAYS:
        source = "TensorNames" if key in TENSORS else "ScalarNames"
        inner += (
            f'<StringListDomain name="list"><RequiredProperties><Property name="{source}"'
            ' function="StringInfo"/></RequiredProperties></StringListDomain>'
        )
    elif isinstance(default, bool):
        inner += '<BooleanDomain name="bool"/>'
    elif "file" in key:
        inner += '<FileListDomain name="files"/>'
    if key == "material_file":
        hints = (
            _shown_if("Material", [FROM_FILE])
            + '<FileChooser extensions="toml" file_description="Card"/>'
        )
    elif key == "point":
        hints = _shown_if("Hotspot", ["0"])
    elif key in _MODEL_OPTIONS and len(models_with_option(key)) < len(MODELS):
        hints = _shown_if("Model", models_with_option(key))
    tag = f"{_KINDS[type(default)]}VectorProperty"
    xml = (
        f'<{tag} name="{name}" label="{key.replace("_", " ").title()}" command="Set{name}" '
        f'number_of_elements="{len(values)}" default_values="{" ".join(map(str, values))}" '
        f'panel_visibility="{"advanced" if key in _ADVANCED else "default"}">'
        f"{inner}<Hints>{hints}<NoDefault/></Hints></{tag}>"
    )
    if key == "point":  # brings the widget with which a point is picked in the view
        xml += (
            '<PropertyGroup label="Point" panel_widget="InteractiveHandle"><Property'
            f' function="WorldPosition" name="Point"/><Hints>{hints}</Hints></PropertyGroup>'
        )
    return xml


def _shown_if(name: str, values: list[str]) -> str:
    tests = "".join(
        f'<PropertyWidgetDecorator type="GenericDecorator" mode="visibility" property="{name}" '
        f'value="{value}"/>'
        for value in values
    )
    return (
        '<PropertyWidgetDecorator type="CompositeDecorator">'
        f'<Expression type="or">{tests}</Expression></PropertyWidgetDecorator>'
    )
