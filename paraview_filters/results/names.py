"""Which of a dataset's fields are stress, strain and temperature, however they are spelt."""

import re
from dataclasses import replace

from lifecore.errors import InputError, suggest
from lifecore.findings.record import Finding, finding
from lifecore.materials.card import Card
from paraview_filters.results.conventions.conversion import LAYER_GAP
from paraview_filters.results.fields import SIDE, TENSORS, Field, plain
from paraview_filters.results.settings import AUTO, NONE, DataOptions, named

# Known names, best first, as stem() gives them.
_NAMES = {
    "stress": (
        "stress cauchystress sigma s stresses stresstensor unrotatedcauchystress sigm sief sig"
    ),
    "strain": (
        "mechanicalstrain mestrain me epme epto strain totalstrain tostrain epsilon e le eptt epsi "
        "logstrain logarithmicstrain straintensor engineeringstrain eps"
    ),
    "temperature": (
        "temperature temp ndtemp nt nt11 nodaltemperature temperaturek temperaturec temperaturef "
        "bfe bfetemp"
    ),
    "inelastic_strain": "inelasticstrain combinedinelasticstrain ie",
    "dissipated_energy": "dissipatedenergy dissipation",
    "accumulated_plastic_strain": "accumulatedplasticstrain",
}
# Taken if nothing else has the word in it. The finite measures serve while the strain is small.
_LAST_NAMES = {
    "stress": "pk2 pk2stress secondpiolakirchhoffstress",
    "strain": "greenlagrangestrain greenlagrange greenstrain lagrangestrain lagrangianstrain epsg",
    "temperature": "t",
}
_PARTS = {
    "elastic": "ee epel elasticstrain",
    "plastic": "pe eppl plasticstrain",
    "creep": "ce epcr creepstrain",
    "viscoplastic": "viscoplasticstrain",
    "viscous": "ve",  # of Abaqus's two-layer law
}
# Scalars that show that there is such a part.
_TRACES = {
    "plastic": "peeq pemag nlepeq eppleqv equivalentplasticstrain effectiveplasticstrain",
    "creep": "ceeq cemag nlcreq epcreqv equivalentcreepstrain effectivecreepstrain",
    "viscous": "veeq vener",
}
_SOMETHING_ELSE = re.compile(
    "pk|piola|green|plastic|elastic|creep|therm|eigen|back|resid|init|rate|dev|old|ref|max|min|grad"
)
# Code_Aster's: the result's name in eight letters, the field's, and where its values lie.
_ASTER = re.compile(
    r"(?:.{8})?(?:(SIGM|SIEF|EPSI|EPME|EPSG|TEMP)_(NOEU|ELNO|ELGA)|(?<=.{8})(TEMP))"
)
_ASTER_PLACES = (None, "NOEU", "ELNO", "ELGA")


def side_of(name: str) -> str:
    """The side of a shell that the name speaks of, if any."""
    found = SIDE.search(name)
    return found[1].lower() if found else ""


def stem(name: str) -> str:
    """In lower case, without separators, and without what says where or how it is stored."""
    if aster := _ASTER.fullmatch(name):
        return (aster[1] or aster[3]).lower()
    return re.sub("centroid|mandel", "", plain(SIDE.sub("", name)))


def choose(fields: list[Field], options: DataOptions) -> dict[str, dict[str, Field]]:
    """For each side of a shell ("" for a solid), the field of each quantity that is there."""
    matches = {key: _matching(fields, key, getattr(options, key, AUTO)) for key in _NAMES}
    matches["residual_stress"] = _matching(fields, "", options.residual_stress_array)
    matches[LAYER_GAP] = []
    if options.strain == AUTO and not matches["strain"]:
        for key, found in _summed(fields).items():
            if key != "inelastic_strain" or options.inelastic_strain == AUTO:
                matches[key] = matches[key] or found
    leading = matches["stress"] or matches["dissipated_energy"] or matches["strain"]
    sides = {}
    for side in dict.fromkeys(side_of(field.name) for field in leading):
        chosen = {}
        for key, found in matches.items():
            # A tensor of the middle surface does not belong to the top; a temperature will do.
            allowed = (side,) if key in (*TENSORS, LAYER_GAP) else (side, "")
            own = [field for s in allowed for field in found if side_of(field.name) == s]
            if own:
                chosen[key] = min(
                    own, key=lambda field: field.association != leading[0].association
                )
        sides[side] = chosen
    richest = max(map(len, sides.values()), default=0)
    return {side: chosen for side, chosen in sides.items() if len(chosen) == richest}


def _matching(fields: list[Field], key: str, asked: str) -> list[Field]:
    fitting = [field for field in fields if (len(field.sources) == 6) == (key in TENSORS)]
    if asked != AUTO:
        same = [f for f in fitting if SIDE.sub("", f.name) == SIDE.sub("", asked)]
        return [] if asked == NONE else same or [f for f in fitting if stem(f.name) == stem(asked)]
    # Anything else is taken only if it is alone, and its name does not make it something else.
    worded = [
        field
        for field in fitting
        if key in _LAST_NAMES
        and key in stem(field.name)
        and not _SOMETHING_ELSE.search(stem(field.name))
    ]
    found = (
        _named(fitting, _NAMES[key])
        or (worded if len({stem(field.name) for field in worded}) == 1 else [])
        or ([] if worded else _named(fitting, _LAST_NAMES.get(key, "")))
        or [field for field in fitting if key == "stress" and stem(field.name) == "s"]  # to refuse
    )
    return [replace(field, is_guessed=True) for field in found]


def _named(fields: list[Field], known: str) -> list[Field]:
    """The whole fields that bear the first of these names that any does, nodal values first."""
    for name in known.split():
        if found := [f for f in fields if stem(f.name) == name and not f.lacking]:
            return sorted(found, key=lambda f: _ASTER_PLACES.index(_aster_place(f.name)))
    return []


def _aster_place(name: str) -> str | None:
    return found[2] if (found := _ASTER.fullmatch(name)) else None


def _parts(fields: list[Field], elastic: Field) -> dict[str, Field]:
    """The inelastic parts that go with this elastic strain."""
    peers = [
        field
        for field in fields
        if len(field.sources) == 6
        and (field.association, side_of(field.name)) == (elastic.association, side_of(elastic.name))
    ]
    found = {kind: _named(peers, known) for kind, known in _PARTS.items() if kind != "elastic"}
    if whole := _named(peers, _NAMES["inelastic_strain"]):
        found = {"inelastic": whole}
    return {kind: own[0] for kind, own in found.items() if own}


def _summed(fields: list[Field]) -> dict[str, list[Field]]:
    """The strains, from their parts. With Abaqus's two layers the inelastic one is
    PE + f (VE - PE), f being the viscous layer's share of the modulus."""
    sums: dict[str, list[Field]] = {"strain": [], "inelastic_strain": [], LAYER_GAP: []}
    for elastic in _named([f for f in fields if len(f.sources) == 6], _PARTS["elastic"]):
        parts = _parts(fields, elastic)
        viscous = parts.pop("viscous", None)
        sums["strain"].append(_sum([elastic, *parts.values()]))
        if parts:
            sums["inelastic_strain"].append(_sum(list(parts.values())))
        if viscous:
            terms = ((-1, parts["plastic"]),) if "plastic" in parts else ()
            sums[LAYER_GAP].append(replace(viscous, terms=terms))
    return sums


def _sum(parts: list[Field]) -> Field:
    return replace(parts[0], is_sum=True, terms=tuple((1, part) for part in parts[1:]))


def label(field: Field) -> str:
    """Its name, with those of the other terms of a sum."""
    return field.name + "".join(
        f" {'+' if sign > 0 else '-'} {term.name}" for sign, term in field.terms
    )


def choice_findings(
    fields: list[Field], chosen: dict[str, Field], cards: list[Card]
) -> list[Finding]:
    """What the chosen arrays leave out. Raises if that is known to be part of the strain."""
    findings, stress, strain = [], chosen.get("stress"), chosen.get("strain")
    if stress and stress.association and re.search("centroid|elga", plain(stress.name)):
        findings.append(finding("centroid-values", stress.name))
    if stress and stress.is_guessed and _aster_place(stress.name):
        results = {f.name[:-9] for f in fields if _aster_place(f.name) and stem(f.name)[:2] == "si"}
        if len(results) > 1:
            raise InputError(
                f"There are stresses of several results. {tensor_advice(fields)} Name one with"
                f" {named('stress')}, and its strain with {named('strain')}."
            )
    if not (strain and strain.is_sum):
        return findings
    parts, scalars = _parts(fields, strain), [f for f in fields if len(f.sources) == 1]
    for kind, known in _TRACES.items():
        if not {kind, "inelastic"} & set(parts) and (traces := _named(scalars, known)):
            raise InputError(
                f"The strain is written in parts, and '{traces[0].name}' shows that its {kind} part"
                f" is missing. {tensor_advice(fields)} Write that tensor too, or the total strain."
            )
    if "viscous" in parts and not all("viscous" in card.sections for card in cards):
        raise InputError(
            f"'{parts['viscous'].name}' is the strain of a viscous layer, and the card has no"
            " [viscous] to give that layer's share. Add it, or write the total strain."
        )
    used = {field.name for field in parts.values()}
    others = [
        name
        for name in names(fields, tensors=True)
        if re.search("(plastic|creep|visc).*strain", stem(name)) and "rate" not in stem(name)
        if name not in used and side_of(name) == side_of(strain.name) and "inelastic" not in parts
    ]
    if others:
        findings.append(finding("strain-part-unused", label(strain), names=others))
    elif not parts:
        findings.append(finding("elastic-part-only", strain.name))
    creeps = any({"viscous", "creep"} & set(card.sections) for card in cards)
    if creeps and list(parts) == ["plastic"]:
        findings.append(finding("creep-strain-missing", label(strain)))
    return findings


def check_choice_of(
    fields: list[Field], chosen: list[dict[str, Field]], options: DataOptions
) -> None:
    """fields and chosen are those of all blocks."""
    for key in (*_NAMES, "residual_stress"):
        setting = "residual_stress_array" if key == "residual_stress" else key
        asked, found = getattr(options, setting, AUTO), [c[key] for c in chosen if key in c]
        if asked not in (AUTO, NONE) and not _matching(fields, key, asked):
            kind = "tensor" if key in TENSORS else "scalar"
            raise InputError(
                f"There is no {kind} array '{asked}' for {named(setting)}. "
                + suggest(asked, names(fields, key in TENSORS))
            )
        if field := next((field for field in found if field.lacking), None):
            raise InputError(
                f"The {key.replace('_', ' ')} '{field.name}' is an incomplete tensor: it lacks "
                f"{field.lacking}. Write all its components to the result, zeros too."
            )
    if not chosen:
        raise InputError(
            f"No stress array was found. {tensor_advice(fields)} The scalars are:"
            f" {', '.join(names(fields, False)[:30]) or 'none'}. Name it with {named('stress')}; it"
            " must be the Cauchy stress."
        )


def names(fields: list[Field], tensors: bool) -> list[str]:
    """Of the tensors, or of the scalars."""
    return list(dict.fromkeys(f.name for f in fields if (len(f.sources) == 6) == tensors))


def tensor_advice(fields: list[Field]) -> str:
    """A sentence for an error, which lists the whole tensors."""
    whole = names([field for field in fields if not field.lacking], tensors=True)
    return f"The tensors in the data are: {', '.join(whole[:20]) or 'none'}."
