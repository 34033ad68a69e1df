from pathlib import Path

import pytest
from click.testing import CliRunner

from fnpp.cli.import_ import command
from fnpp.inventory import load_factory
from fnpp.model.errors import InputError
from fnpp.solve import solve

SAMPLES = [str(path) for path in sorted((Path(__file__).parents[3] / "inventory/tables").glob("*.csv"))]
LINE = "from,to,latency\na,b,1ms\nb,c,1ms\n"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments, **tables):
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text, encoding="utf-8")
    return CliRunner().invoke(
        command, [*(f"{name}.csv" for name in tables), *arguments, "--output", "plant.yml"]
    )


def test_the_sample_tables_plan_as_they_are():
    result = run(
        *SAMPLES, "--fog-count", "2", "--fog-capacity", "70 Mbit/s", "--service-address", "10.80.0.1/16"
    )
    assert "Next: fnpp plan plant.yml" in result.stdout
    assert "# Assumed:" in Path("plant.yml").read_text(encoding="utf-8")
    factory = load_factory("plant.yml")
    assert (len(factory.site.ports), len(factory.site.addresses)) == (20, 10)
    assert len(solve(factory.network).fog_nodes) == 2


def test_an_existing_inventory_is_replaced_only_by_force_and_only_by_a_sound_one():
    Path("plant.yml").write_text("mine")
    assert "--force" in str(run(*SAMPLES).exception)
    refused = run(*SAMPLES, "--force", "--service-address", "10.9.0.1/16").exception
    assert isinstance(refused, InputError) and "outside the service subnet" in str(refused)
    assert ".fnpp-" not in str(refused)
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]
    assert run(*SAMPLES, "--force").exit_code == 0
    assert len(load_factory("plant.yml").network.devices) == 10


def test_odd_names_stay_text():
    names = ["{{ 7*7 }}", "<b>", "=1+1", "no", "007", "a: b #c", "it's ünïcode, and long", 'say "x"']
    rows = "".join('"{}",{{{{ sw }}}}\n'.format(name.replace('"', '""')) for name in names)
    assert run(devices=f"name,switch\n{rows}").exit_code == 0
    network = load_factory("plant.yml").network
    assert list(network.device) == names and list(network.switch) == ["{{ sw }}"]


def test_an_assumed_fog_count_rises_until_the_limits_are_met():
    result = run(links=LINE, devices="name,switch,max latency\nx,a,0.5ms\ny,c,0.5ms\n")
    assert "at most 2, as fewer did not meet the limits" in result.stdout
    assert solve(load_factory("plant.yml").network).fog_nodes == ("a", "c")


@pytest.mark.parametrize(
    ("arguments", "devices"),
    [
        (["--fog-count", "1"], "name,switch\nrobot,a\ncamera,island\n"),
        ([], "name,switch,traffic,speed\ncamera,a,200M,100M\n"),
    ],
)
def test_a_network_with_no_plan_is_written_with_the_reason(arguments, devices):
    result = run(*arguments, links=LINE, devices=devices)
    assert result.exit_code == 0 and "camera" in load_factory("plant.yml").network.device
    assert "It cannot be planned as it is: " in result.stderr and "Next:" not in result.stdout
