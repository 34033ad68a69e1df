import json
import subprocess
import sys

from click.testing import CliRunner

from fnpp.cli.check import command
from fnpp.model.codec import network_from_json
from fnpp.model.errors import InputError
from tests.inventory.samples import FULL, inventory, load, write


def check(tmp_path, text, *flags):
    return CliRunner().invoke(command, [str(write(tmp_path, {"hosts.yml": text})), *flags])


def test_it_sums_up_a_valid_inventory(tmp_path):
    result = check(tmp_path, FULL, "--deployable")
    assert result.exit_code == 0
    assert "2, sending 2 Mbit/s" in result.stdout
    assert "2 between switches, 3 from devices" in result.stdout
    assert "It has all that deployment needs." in result.stdout


def test_what_deployment_lacks_fails_only_when_asked(tmp_path):
    result = check(tmp_path, inventory())
    assert result.exit_code == 0
    assert "fnpp_port: not set for device plc1" in result.stdout
    assert isinstance(check(tmp_path, inventory(), "--deployable").exception, InputError)


def test_json_holds_the_network_and_warnings_stay_out_of_it(tmp_path):
    result = check(tmp_path, FULL + "printers: {hosts: {p1: }}", "--json")
    assert network_from_json(json.loads(result.stdout)["network"]) == load(tmp_path, FULL).network
    assert result.stderr.startswith("warning: ignoring host p1")


def test_bad_input_exits_2_and_writes_nothing(tmp_path):
    write(tmp_path, {"hosts.yml": inventory("fnpp_fog_capacity: 3\nfnpp_objectiv: max")})
    command_line = [sys.executable, "-m", "fnpp", "check", "hosts.yml"]
    result = subprocess.run(command_line, cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith("error: 2 problems\n  hosts.yml:4: group all, fnpp_fog_capacity")
    assert [path.name for path in tmp_path.iterdir()] == ["hosts.yml"]
