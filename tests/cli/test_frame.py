import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from fnpp.cli import cli


@pytest.mark.parametrize(
    "line, offered", [("fnpp la", "lab"), ("fnpp lab d", "down"), ("fnpp plan x --method h", "heuristic")]
)
def test_the_shell_completes_verbs_and_choices(line, offered):
    asking = {"_FNPP_COMPLETE": "bash_complete", "COMP_WORDS": line, "COMP_CWORD": str(len(line.split()) - 1)}
    answer = subprocess.run(
        [Path(sys.executable).with_name("fnpp")], env=os.environ | asking, capture_output=True, text=True
    )
    assert f"plain,{offered}" in answer.stdout.splitlines()


def test_help_imports_no_heavy_library():
    script = (
        "import sys; from fnpp.cli import cli; cli(['--help'], standalone_mode=False); print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "click" in loaded and not {"ansible", "docker", "numpy", "pyomo", "paramiko"} & set(loaded)


def test_examples_never_replace_a_file(tmp_path):
    (tmp_path / "factory.yml").write_text("mine")
    assert CliRunner().invoke(cli, ["examples", str(tmp_path)]).exit_code == 0
    assert (tmp_path / "factory.yml").read_text() == "mine"
    assert (tmp_path / "devices.csv").read_text().startswith("Name,")
