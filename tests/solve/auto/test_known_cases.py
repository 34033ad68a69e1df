import csv

import pytest

import fnpp

NAMES = [
    *(
        f"{network}-{count}"
        for network in ("abilene", "geant", "germany50", "brain")
        for count in (1, 2, 3, 4)
    ),
    *(f"{name}-tight-links" for name in ("abilene-3", "geant-3", "germany50-4", "factory-200")),
    *(f"iiot-{name}" for name in ("hcl-2", "hcl-3", "hcl-4", "hcl-7", "lcl-scaled-7")),
    *("factory-200", "pmed1", "pmed5", "pmedcap1", "pmedcap3"),
]


@pytest.mark.parametrize("name", NAMES)
def test_proves_the_known_answer(public_files, name):
    with (public_files / "cases" / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["inventory"] == f"{name}.yml"]
    network = fnpp.load(public_files / "cases" / f"{name}.yml")
    assert rows
    for row in rows:
        if row["kind"] == "infeasible":
            with pytest.raises(fnpp.InfeasibleError, match="3 fog nodes would do"):
                fnpp.solve(network, objective=row["objective"])
            continue
        plan = fnpp.solve(network, objective=row["objective"])
        assert (plan.status, plan.objective_ms) == (
            "optimal",
            pytest.approx(float(row["value_ms"]), abs=1e-5),
        )
