import json

from click.testing import CliRunner

from fnpp.cli.schema import command


def test_one_schema_or_all():
    everything = json.loads(CliRunner().invoke(command).stdout)
    assert list(everything) == ["inventory", "variables", "plan"]
    for name, schema in everything.items():
        assert json.loads(CliRunner().invoke(command, [name]).stdout) == schema
        assert schema["title"] == f"fnpp {name}"
