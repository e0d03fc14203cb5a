"""ParaView's property panels, written from the filters' option dataclasses."""

import inspect
import json
from collections.abc import Callable
from dataclasses import Field, fields
from typing import Any
from xml.sax.saxutils import escape

from paraview.util.vtkAlgorithm import smhint, smproperty, smproxy

from lifecore.cards import built_in_cards
from lifecore.errors import InputError
from lifecore.life import options_for
from lifecore.models.options import LifeOptions
from lifecore.models.table import MODELS, models_with_option
from paraview_filters import datasets
from paraview_filters.algorithm import Algorithm, Options
from paraview_filters.filters.cycle_filter import FROM_FILE, NO_MATERIAL
from paraview_filters.gui.blanks import MEANINGS, TEXT, text_of, typed_number
from paraview_filters.gui.solved_with import case_settings
from paraview_filters.results.fields import TENSORS
from paraview_filters.results.settings import AUTO, DataOptions

IN_WINDOW, CASE_SETTINGS = "InWindow", "CaseSettings"  # properties that no panel shows
MAP, NUMBERS, CAPTION, FINDINGS = "Map", "Numbers", "Caption", "Findings"  # names of outputs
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
    proxy = _with_panel(algorithm, inputs + xml, label.replace(" ", ""))
    proxy = smhint.xml(f'<ShowInMenu category="Fatigue"/>{hints}')(proxy)
    return smproxy.filter(label=label, support_reload=False)(proxy)


def reader_proxy(algorithm: type[Algorithm], description: str, extension: str) -> type:
    """The algorithm as a reader of File > Open."""
    times = (
        '<DoubleVectorProperty name="TimestepValues" command="GetTimestepValues" repeatable="1" '
        'information_only="1" si_class="vtkSITimeStepsProperty"/>'
    )
    proxy = _with_panel(algorithm, times, algorithm.__name__)
    return smproxy.reader(description, extension, support_reload=False)(proxy)


def overview_ports(first: int) -> str:
    """The names of an overview's outputs, from this port on."""
    names = enumerate((NUMBERS, CAPTION, FINDINGS), first)
    return "".join(f'<OutputPort name="{name}" index="{port}"/>' for port, name in names)


def overview_hints(first: int) -> str:
    """How those outputs are shown."""
    return (
        f'<Representation port="{first}" view="RenderView" type="DataLabelRepresentation"/>'
        f'<OutputPort port="{first + 1}" index="{first + 1}" name="{CAPTION}" type="text"/>'
        f'<View port="{first + 2}" type="SpreadSheetView"/>'
    )


def _with_panel(algorithm: type[Algorithm], xml: str, name: str) -> type:
    members: dict[str, object] = {"__module__": "hotcycle_plugin", "_options": _panel_options}
    text = escape(" ".join((inspect.getdoc(algorithm) or "").split()))
    xml = f'<Documentation short_help="{text}" long_help="{text}">{text}</Documentation>{xml}'
    # The client says that it has a window, since a server cannot know. No state stores it.
    members[f"Set{IN_WINDOW}"] = lambda self, value: setattr(self, "_in_window", bool(value))
    xml += (
        f'<IntVectorProperty name="{IN_WINDOW}" command="Set{IN_WINDOW}" number_of_elements="1" '
        'default_values="0" is_internal="1" panel_visibility="never"/>'
    )
    if DataOptions in algorithm.option_groups:
        for key, getter in _INFORMATION.items():
            members[f"Get{key}"] = getter
            xml += (
                f'<StringVectorProperty name="{key}" command="Get{key}" '
                'information_only="1" repeatable="1" panel_visibility="never"/>'
            )
    reading = ""
    for field in algorithm.option_fields():
        own = [property_name(field.name)]
        members[f"Set{own[0]}"] = _setter(field)
        xml += _property(field)
        if field.name in MEANINGS:
            own.append(own[0] + TEXT)
            members[f"Set{own[1]}"] = _text_setter(field)
            xml += _text_property(field)
        if field in fields(DataOptions):
            reading += "".join(f'<Property name="{member}"/>' for member in own)
    if reading:
        xml += f'<PropertyGroup label="Reading the result">{reading}</PropertyGroup>'
    return smproperty.xml(xml)(type(name, (algorithm,), members))


def _case_settings(self: Algorithm) -> list[str]:
    data = self.GetInputDataObject(0, 0) if self.GetNumberOfInputConnections(0) else None
    note = {} if data is None else datasets.get_note(data, datasets.SOLVE_NOTE)
    return [json.dumps(case_settings(note), default=str)]


_INFORMATION: dict[str, Callable[[Any], list[str]]] = {
    "TensorNames": lambda self: self.array_names(tensors=True),
    "ScalarNames": lambda self: self.array_names(tensors=False),
    "OptionalNames": lambda self: [n for n in self.array_names(tensors=False) if n != AUTO],
    CASE_SETTINGS: _case_settings,
}


def _panel_options(self: Algorithm, group: type[Options]) -> Options | LifeOptions:
    """An option that the panel hides keeps its value, which must then have no effect."""
    for field in fields(group):
        text = self._settings.get(field.name + TEXT, "")
        if typed_number(property_name(field.name), text) is None:
            wanted = "a whole number" if field.type is int else "a number such as 12.5"
            raise InputError(f"{_label(field.name)} must be {wanted}, or empty; not '{text}'.")
    options = Algorithm._options(self, group)
    model = self._settings.get("model", "energy")
    return (
        options_for(model, options)
        if isinstance(options, LifeOptions) and model in MODELS
        else options
    )


def _text_setter(field: Field[Any]) -> Callable[..., None]:
    """The text is kept only to be refused if it is no number. Its value comes as the number."""

    def store(self: Algorithm, text: str | None) -> None:
        if self._settings.get(field.name + TEXT, "") != (text or ""):
            self._settings[field.name + TEXT] = text or ""
            self.Modified()

    return store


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
    inner = f"<Documentation>{escape(field.metadata['help'])}</Documentation>"
    hints = _visibility(key)
    if choices:
        entries = "".join(f'<String value="{choice}"/>' for choice in choices)
        inner += f'<StringListDomain name="list">{entries}</StringListDomain>'
    elif key in _ARRAYS:
        scalars = "ScalarNames" if default == AUTO else "OptionalNames"
        source = "TensorNames" if key in TENSORS else scalars
        inner += (
            f'<StringListDomain name="list"><RequiredProperties><Property name="{source}"'
            ' function="StringInfo"/></RequiredProperties></StringListDomain>'
        )
    elif isinstance(default, bool):
        inner += '<BooleanDomain name="bool"/>'
    elif "file" in key:
        inner += '<FileListDomain name="files"/>'
    if key == "material_file":
        hints += '<FileChooser extensions="toml" file_description="Card"/>'
    tag = f"{_KINDS[type(default)]}VectorProperty"
    xml = (
        f'<{tag} name="{name}" label="{_label(key)}" command="Set{name}" '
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


def _text_property(field: Field[Any]) -> str:
    """pvpython names a property by its label, so this one's must differ from the number's."""
    key, name = field.name, property_name(field.name) + TEXT
    meaning, default = escape(MEANINGS[key]), text_of(property_name(key), field.default)
    return (
        f'<StringVectorProperty name="{name}" label="{_label(key)} (optional)" command="Set{name}" '
        f'number_of_elements="1" default_values="{default}" '
        f'panel_visibility="{"advanced" if key in _ADVANCED else "default"}">'
        f"<Documentation>{escape(field.metadata['help'])}</Documentation>"
        f"<Hints><PlaceholderText>{meaning}</PlaceholderText>{_shown_if((IN_WINDOW, '1'))}"
        "<NoDefault/></Hints></StringVectorProperty>"
    )


def _label(key: str) -> str:
    return key.replace("_", " ").title()


def _visibility(key: str) -> str:
    if key in MEANINGS:  # a client without the plugin cannot link the text, and gets the number
        return _shown_if((IN_WINDOW, "0"))
    if key == "material_file":
        return _shown_if(("Material", FROM_FILE))
    if key == "point":
        return _shown_if(("Hotspot", "0"), ("Hotspot" + TEXT, ""))
    if key in _MODEL_OPTIONS and len(models_with_option(key)) < len(MODELS):
        return _shown_if(*(("Model", model) for model in models_with_option(key)))
    return ""


def _shown_if(*cases: tuple[str, str]) -> str:
    """If any of these properties has its value."""
    tests = "".join(
        f'<PropertyWidgetDecorator type="GenericDecorator" mode="visibility" property="{name}" '
        f'value="{value}"/>'
        for name, value in cases
    )
    return (
        '<PropertyWidgetDecorator type="CompositeDecorator">'
        f'<Expression type="or">{tests}</Expression></PropertyWidgetDecorator>'
    )
