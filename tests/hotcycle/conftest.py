import shutil

import pytest

from tests.support import ROOT


@pytest.fixture
def case(tmp_path):
    """Writes the small stored case, with replacements, into a folder with an awkward name.
    It is not refined unless that is asked for."""
    folder = shutil.copytree(ROOT / "tests/fixtures", tmp_path / "pièce d'essai")
    original = (folder / "case.toml").read_text()

    def written(*changes, add="", name="case.toml", adapt=False):
        text = original if adapt else original.replace("[mesh]", "[mesh]\nadapt = false")
        for old, new in zip(changes[::2], changes[1::2]):
            assert old in text
            text = text.replace(old, new)
        (folder / name).write_text(text + add, encoding="utf-8")
        return folder / name

    return written
