import pytest

from paraview_filters import FatigueLife
from tests.results import CARD


@pytest.fixture
def card(tmp_path):
    (tmp_path / "card.toml").write_text(CARD)
    return str(tmp_path / "card.toml")


@pytest.fixture
def attach(card):
    """A filter on a source, with the test material."""

    def attached(source, kind=FatigueLife, **settings):
        algorithm = kind(**{"material": card, **settings})
        algorithm.SetInputConnection(source.GetOutputPort())
        return algorithm

    return attached
