"""The law at a single point, under any mix of stress and strain control."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from lifecore.errors import InputError, check_choice
from lifecore.materials.card import Card
from lifecore.measures.history import History
from lifecore.tensors import COMPONENTS
from solver.errors import NoConvergence
from solver.laws.routine import routine_for
from solver.laws.user_law import Law


def simulate_point(
    card: Card,
    time: ArrayLike,
    temperature: ArrayLike = 20.0,
    strain: Mapping[str, ArrayLike] | None = None,
    stress: Mapping[str, ArrayLike] | None = None,
    law: Law | None = None,
) -> History:
    """The history of one virgin point, with one step for each time, (steps,) in s.

    temperature is in Celsius. strain (mechanical, with tensor shear) and stress (MPa) map
    components such as "XX" to their values. Each value is one number or (steps,). Components named
    in neither are free of stress, and the first values apply at once. A law of your own takes the
    place of the card's. Beyond the limit load this raises NoConvergence.
    """
    times = np.asarray(time, dtype=float)
    if times.ndim != 1 or not np.all(np.diff(times) >= 0):
        raise InputError("simulate_point: time must be a list that never falls.")
    target, controlled = np.zeros((len(times), 6)), np.zeros(6, dtype=bool)
    named = [name.upper() for given in (strain, stress) for name in given or {}]
    if len(set(named)) < len(named):
        raise InputError("simulate_point: a component takes a strain or a stress, not both.")
    for given, is_strain in ((strain, True), (stress, False)):
        for name, values in (given or {}).items():
            check_choice("component", name.upper(), COMPONENTS)
            column = COMPONENTS.index(name.upper())
            target[:, column], controlled[column] = values, is_strain
    temperatures = np.zeros(len(times)) + np.asarray(temperature)
    routine = routine_for(card, law, temperatures[0])
    constants = routine.constants(temperatures)
    states = np.zeros((len(times) + 1, routine.state_size))
    durations = np.diff(times, prepend=times[0])
    strains, stresses, done = routine.march(controlled, target, durations, constants, states)
    if done < len(times) or not np.isfinite(stresses).all():
        raise NoConvergence(
            f"The material '{card.name}' cannot carry the stress asked for at "
            f"{times[min(done, len(times) - 1)]:g} s. Lower it, or control the strain."
        )
    return History(
        times,
        stresses[:, None],
        strains[:, None],
        temperatures[:, None],
        routine.inelastic_strain(constants, strains, stresses, states[1:])[:, None],
        states[1:, routine.dissipation, None],
    )
