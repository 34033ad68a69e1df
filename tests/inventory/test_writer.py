import subprocess
import sys
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest
import yaml

from fnpp.inventory.names import name_fault, safe_name
from fnpp.inventory.writer import inventory_text, yaml_value
from fnpp.model.errors import InputError
from fnpp.model.network import Device, Link, Network, Switch, link_names
from fnpp.model.site import Factory
from tests.inventory.samples import FULL, inventory, load, write

ODD_NAMES = [
    *("Presse Süd", "a.b", "it's", 'say "x"', "{{ 7*7 }}", "{% if %}", "{#", "<b>x</b>", "=1+1", "=", "a,b"),
    *(
        "a: b",
        "a #b",
        "a\\b",
        "no",
        "null",
        "010",
        "1.5",
        "1e3",
        "2024-01-02",
        "10.0.0.1",
        "fe80::1",
        "a b:1",
    ),
    *("*a", "&a", "!a", "-", "---", "<<", "a]", "a|b", "../x", "/x", "工場", "🏭", "a\u00a0b", "x" * 150),
    *("plugin", "fnpp_x"),
]


def factory_of(switches):
    devices = [f"{name}+" for name in switches]
    ends = [*pairwise(switches), *zip(devices, switches, strict=True)]
    links = tuple(Link(name, pair, 1 / 3) for name, pair in zip(link_names(ends), ends, strict=True))
    return Factory(
        Network(tuple(map(Switch, switches)), tuple(Device(d, 1e6 / 7) for d in devices), links, 1)
    )


@pytest.mark.parametrize("text", [FULL, inventory()], ids=["full", "least"])
def test_it_loads_back_equal(tmp_path, text):
    factory = load(tmp_path, text)
    assert load(tmp_path, inventory_text(factory)) == factory


def test_odd_names_load_back_equal(tmp_path):
    factory = factory_of(ODD_NAMES)
    factory = replace(
        factory,
        network=replace(factory.network, switches=tuple(Switch(n, i) for i, n in enumerate(ODD_NAMES))),
    )
    assert load(tmp_path, inventory_text(factory)) == factory


def test_names_and_strings_stay_text_in_a_playbook(tmp_path):
    names = ["{{ 7*7 }}", "{% if %}", "Presse Süd", "a,b: 'c'"]
    factory = factory_of(names)
    text = inventory_text(
        factory, host_vars={name: {"label": name} for name in names}, all_vars={"n": len(names)}
    )
    playbook = """
        - hosts: switches
          gather_facts: false
          tasks:
            - assert:
                that:
                  - label == inventory_hostname
                  - hostvars[inventory_hostname ~ '+'].fnpp_switch == inventory_hostname
                  - fnpp_links | map(attribute='ends') | flatten | unique == groups.switches
                  - ansible_play_hosts | length == n
    """
    write(tmp_path, {"hosts.yml": text, "play.yml": playbook})
    command = [Path(sys.executable).with_name("ansible-playbook"), "-i", "hosts.yml", "play.yml"]
    result = subprocess.run(command, cwd=tmp_path, input="", capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    assert result.stdout.count("ok=1 ") == len(names)


def test_a_name_that_looks_like_a_template_needs_no_tag_to_be_a_link_end(tmp_path):
    factory = factory_of(["{{ a }}", "b"])
    assert load(tmp_path, inventory_text(factory).replace("!unsafe ", "")) == factory


def test_a_header_cannot_leave_its_comment(tmp_path):
    factory = factory_of(["a"])
    text = inventory_text(factory, header=["one\nall: x\u2028two: \x85\x07", ""])
    assert text.startswith("# one\n# all: x\n# two:\n# \\x07\n#\nall:\n")
    assert load(tmp_path, text) == factory


def test_what_most_switches_share_is_stated_once():
    factory = factory_of(["a", "b", "c"])
    switches = (Switch("a", 0.05), Switch("b", 0.05), Switch("c", 2))
    text = inventory_text(replace(factory, network=replace(factory.network, switches=switches)))
    assert text.count("50us") == 1
    assert "c: {fnpp_switch_latency: 2ms}" in text


def test_values_keep_their_type():
    value = {"a": [1, 1e-5, 1e20, 0.5, True, None, "1", "true", "", "a\nb\x00"], "no": {}}
    assert yaml.safe_load(yaml_value(value)) == value


@pytest.mark.parametrize(
    "name", ["a[1]", "line:2", "all", "switches", "vars", " a", "", "a\nb", "é" * 150, "\ud800"], ids=ascii
)
def test_a_name_that_ansible_cannot_carry_is_refused_and_has_a_safe_form(tmp_path, name):
    with pytest.raises(InputError, match="cannot hold this name"):
        inventory_text(factory_of([name]))
    assert name_fault(safe_name(name)) is None
    factory = factory_of([safe_name(name)[:99]])
    assert load(tmp_path, inventory_text(factory)) == factory
