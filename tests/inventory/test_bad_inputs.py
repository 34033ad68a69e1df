"""Each file or folder in bad/ is refused with exactly the text of its .expected file."""

from pathlib import Path

import pytest

from fnpp.cli.options import read_factory
from fnpp.model.errors import InputError

FOLDER = Path(__file__).with_name("bad")
INPUTS = sorted(path.name for path in FOLDER.iterdir() if path.suffix != ".expected")


@pytest.mark.parametrize("name", INPUTS)
def test_every_problem_is_reported_with_place_and_fix(name, monkeypatch, capsys):
    monkeypatch.chdir(FOLDER)
    with pytest.raises(InputError) as caught:
        read_factory(name)
    printed = capsys.readouterr()
    assert f"{printed.err}error: {caught.value}\n" == Path(f"{name}.expected").read_text()
    assert printed.out == ""
    assert all(problem.place and problem.cause and problem.fix for problem in caught.value.problems)


def test_no_message_quotes_the_password_in_its_input():
    inputs = [
        name for name in INPUTS if (FOLDER / name).is_file() and "hunter" in (FOLDER / name).read_text()
    ]
    assert len(inputs) >= 5
    assert not [name for name in inputs if "hunter" in (FOLDER / f"{name}.expected").read_text()]
