import math
from dataclasses import replace

import pytest

from fnpp import InputError, solve
from tests.solve.plants import plant

NETWORK = plant([("a", "b", 1.0)], {"plc": ("a", 1.0)}, 1)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("method", "fastest"), ("method", None), ("objective", "median"), ("objective", "")),
        *(("fog_count", 0), ("fog_count", 1.5), ("fog_count", True), ("seed", -1), ("retries", -1)),
        *(("time_limit", 0), ("time_limit", math.nan), ("time_limit", "60"), ("criterion", "best")),
        *(("keep", "plan.json"), ("on_progress", 3), ("timelimit", 5)),
    ],
)
def test_a_bad_argument_is_named_with_its_fix(name, value):
    with pytest.raises(InputError) as caught:
        solve(NETWORK, **{name: value})
    (problem,) = caught.value.problems
    assert problem.place == name
    assert problem.fix.startswith("use ")


def test_all_problems_come_at_once():
    with pytest.raises(InputError) as caught:
        solve(replace(NETWORK, survive=("switch",), move_threshold_ms=-1), seed="x")
    assert len(caught.value.problems) == 3


def test_a_path_is_not_a_network():
    with pytest.raises(InputError, match=r"fnpp\.load"):
        solve("inventory.yml")
