from pathlib import Path

import click
import pytest

from fnpp.cli.options import output_option, solver_options


@click.command()
@solver_options
@output_option
def echo(**options):
    return options


def test_defaults_leave_the_inventory_in_charge():
    expected = {"objective": None, "fog_count": None, "time_limit": 60, "seed": 0, "output": Path("fnpp-out")}
    assert echo.main([], standalone_mode=False) == expected


@pytest.mark.parametrize(
    "flag",
    [
        "--time-limit=0",
        "--time-limit=nan",
        "--time-limit=inf",
        "--time-limit=soon",
        "--fog-count=0",
        "--seed=-1",
    ],
)
def test_senseless_values_are_bad_input(flag):
    with pytest.raises(click.BadParameter):
        echo.main([flag], standalone_mode=False)
