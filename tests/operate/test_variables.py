import pytest
import yaml

from fnpp.inventory.variables import KNOWN_VARIABLES
from fnpp.operate.service_specs import service_spec
from tests.conftest import ROOT


def test_each_role_default_is_known_to_the_planner_specified_and_documented():
    defaults = yaml.safe_load((ROOT / "roles/fnpp/defaults/main.yml").read_text())
    specs = "".join(path.read_text() for path in ROOT.glob("roles/*/meta/argument_specs.yml"))
    manual = (ROOT / "docs/deployment.md").read_text()
    assert [
        name
        for name in defaults
        if name not in KNOWN_VARIABLES or f"{name}:" not in specs or f"`{name}`" not in manual
    ] == []


@pytest.mark.parametrize("memory, size", [("128m", 128 << 20), ("1.5G", 3 << 29), ("512kb", 512 << 10)])
def test_memory_is_in_docker_s_units(memory, size):
    assert service_spec({"image": "i", "memory": memory}, "a", bytes)["spec"]["HostConfig"]["Memory"] == size


def test_a_service_s_text_reaches_no_shell():
    service = {
        "image": "i",
        "command": "run --name 'a b' $HOME",
        "env": {"ON": True, "N": 5},
        "healthcheck": {"command": ["ok"], "interval": "500ms"},
    }
    spec = service_spec(service, "press", bytes)["spec"]
    assert spec["Cmd"] == ["run", "--name", "a b", "$HOME"]
    assert spec["Env"] == ["FNPP_FOG_NODE=press", "ON=true", "N=5"]
    assert (spec["Healthcheck"]["Test"], spec["Healthcheck"]["Interval"]) == (["CMD", "ok"], 500_000_000)
