"""Small inventories, and ways to write them to disk."""

import textwrap

import pytest
from ansible.parsing.vault import VaultLib, VaultSecret

from fnpp.inventory import load_factory
from fnpp.model.errors import InputError

PASSWORD = "open sesame"

FULL = """\
all:
  vars:
    fnpp_fog_count: 2
    fnpp_fog_capacity: 300Mbps
    fnpp_switch_latency: 50µs
    fnpp_objective: max
    fnpp_survive: [link, fog_node]
    fnpp_move_threshold: 0.1ms
    fnpp_service_address: 10.80.0.1/16
    fnpp_service_mac: "02:AB:00:00:00:09"
    fnpp_other_traffic: bridge
    fnpp_hold_down: 2min
    fnpp_max_flows: 1000
    fnpp_openflow_tls: false
    fnpp_runtime_packages: [docker.io]
    fnpp_links:
      - {ends: [core, Presse Süd], latency: 20us, capacity: 1Gbps, ports: [eth1, eth9]}
      - {ends: [Presse Süd, core], ports: [eth8, eth2]}
      - {ends: [robot, core], latency: 1us, ports: [null, eth3]}
      - {ends: [Presse Süd, robot], ports: [eth7, Port 1/A]}
    fnpp_services:
      - name: broker
        image: registry.example:5000/mosquitto:2
        command: [mosquitto, -p, 1883]
        env: {USER: plant, DEBUG: false, WORKERS: 2}
        volumes: ["data:/var/lib/mosquitto", "/etc/ssl:/etc/ssl:ro"]
        files: [{dest: /etc/a.conf, content: port 1883}, {dest: /etc/b.conf, src: b.conf}]
        memory: 128m
        cpus: 0.50
        pids: 64
        user: "1883:1883"
        capabilities: [NET_BIND_SERVICE]
        read_only: false
        healthcheck: {command: "true", interval: 5s, timeout: 1s, start_period: 1min, retries: 3}
  children:
    switches:
      hosts:
        core: {fnpp_fog_pinned: true, fnpp_dpid: "00a1", fnpp_fog_capacity: 1Gbps}
        Presse Süd: {fnpp_fog_candidate: false, fnpp_switch_latency: 0, fnpp_max_flows: 50}
    devices:
      vars: {fnpp_max_latency: 1ms}
      hosts:
        plc1:
          fnpp_traffic: 2Mbps
          fnpp_switch: Presse Süd
          fnpp_uplink_latency: 5us
          fnpp_uplink_capacity: 100Mbps
          fnpp_port: eth2
          fnpp_address: 10.80.1.1
          fnpp_priority: -3
        robot: {fnpp_traffic: 0, fnpp_address: 10.80.1.2, fnpp_max_latency: null}
    controllers:
      hosts:
        core:
"""


def inventory(variables="", switches="core:", devices="plc1: {fnpp_traffic: 2Mbps, fnpp_switch: core}"):
    """The least that loads, with these lines in place."""
    return (
        f"all:\n  vars:\n    fnpp_fog_count: 1\n{_indented(variables, 4)}"
        f"switches:\n  hosts:\n{_indented(switches, 4)}devices:\n  hosts:\n{_indented(devices, 4)}"
    )


def write(folder, files):
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).encode())
    return folder / next(iter(files))


def load(folder, content, name="hosts.yml", **options):
    return load_factory(write(folder, {name: content}), **options)


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        load_factory(source, **options)
    return str(caught.value)


def encrypted(text):
    return VaultLib().encrypt(text, VaultSecret(PASSWORD.encode())).decode()


def vaulted(text):
    """An inline !vault value, on one line."""
    return '!vault "' + encrypted(text).replace("\n", "\\n") + '"'


def _indented(lines, depth):
    return textwrap.indent(textwrap.dedent(lines).strip("\n") + "\n", " " * depth)
