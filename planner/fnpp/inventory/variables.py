"""Every fnpp_ variable. The loader and the JSON Schema both read this table."""

from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from fnpp.inventory import kinds
from fnpp.inventory.kinds import Kind, choice, integer, list_of, templated
from fnpp.inventory.records import Record
from fnpp.inventory.services import SERVICE


class Scope(Enum):
    """Whose value of a variable counts."""

    NETWORK = "the whole network"
    SWITCH = "switches"
    DEVICE = "devices"
    MACHINE = "switches and the controller"


@dataclass(frozen=True)
class Variable:
    scope: Scope
    kind: Kind
    description: str
    # Deployment evaluates it, so the loader checks a literal and leaves templates and vault alone.
    deferred: bool = False
    # A variable of the whole network that may also be set for the controller alone.
    of_controller: bool = False


def _pair(expected: str, example: str, item: kinds.Json) -> Kind:
    def convert(value: Any) -> list[Any]:
        if not isinstance(value, list) or len(value) != 2:
            length = f"a list of {len(value)}" if isinstance(value, list) else kinds.describe(value)
            raise kinds.BadValueError(f"{length} is not {expected}", f"write, for example, {example}")
        return value

    return Kind(expected, example, {"type": "array", "items": item, "minItems": 2, "maxItems": 2}, convert)


def _table(record: Record, expected: str) -> Kind:
    def convert(value: Any) -> list[Any]:
        if not isinstance(value, list):
            raise ValueError
        return value

    schema = {"type": "array", "items": templated(record.schema)}
    return Kind(expected, f"[{record.example}]", schema, convert, may_be_secret=True)


def _deferred(scope: Scope, kind: Kind, description: str) -> Variable:
    return Variable(scope, kind, description, deferred=True)


LINK = Record(
    "{ends: [core, press], latency: 20us}",
    {
        "ends": _pair("a list of two hosts", "[core, press]", kinds.HOST_NAME.schema),
        "latency": kinds.DURATION,
        "capacity": kinds.RATE,
        "ports": _pair("a list of two interfaces, in the order of the ends", "[eth1, eth2]", {}),
    },
    required=("ends",),
    allows_empty=True,
)
_NETWORK, _SWITCH, _DEVICE, _MACHINE = Scope
_FAILURES = list_of(choice("fog_node", "link", any_case=True), "a list of failures", or_one=True)
_PACKAGES = list_of(kinds.pattern("a package name", "docker.io", r"\S+"), "a list of packages")

VARIABLES = {
    "fnpp_fog_count": Variable(_NETWORK, kinds.COUNT, "Place at most this many fog nodes."),
    "fnpp_objective": Variable(_NETWORK, choice("mean", "max", any_case=True), "The latency to minimise."),
    "fnpp_links": Variable(_NETWORK, _table(LINK, "a list of links"), "The cables."),
    "fnpp_survive": Variable(_NETWORK, _FAILURES, "Single failures for which a recovery must exist."),
    "fnpp_move_threshold": Variable(
        _NETWORK, kinds.DURATION, "On a kept placement, a device moves by choice only for a gain above this."
    ),
    "fnpp_service_address": Variable(
        _NETWORK,
        kinds.SERVICE_ADDRESS,
        "The address of every fog node, with the prefix of the devices' subnet.",
    ),
    "fnpp_service_mac": Variable(_NETWORK, kinds.MAC, "The MAC address of every fog node."),
    "fnpp_services": Variable(
        _NETWORK, _table(SERVICE, "a list of services"), "The containers of a fog node.", deferred=True
    ),
    "fnpp_other_traffic": Variable(
        _NETWORK,
        choice("drop", "bridge", any_case=True),
        "What becomes of frames that are not for a fog node.",
    ),
    "fnpp_hold_down": Variable(
        _NETWORK, kinds.DURATION, "How long a repair must last before the plan returns.", of_controller=True
    ),
    "fnpp_ryu_url": Variable(
        _NETWORK, kinds.URL, "The ofctl_rest URL of the site's own Ryu.", deferred=True, of_controller=True
    ),
    "fnpp_fog_capacity": Variable(_SWITCH, kinds.RATE, "The traffic that a fog node here can take."),
    "fnpp_switch_latency": Variable(_SWITCH, kinds.DURATION, "What the switch adds when it forwards."),
    "fnpp_fog_candidate": Variable(_SWITCH, kinds.BOOLEAN, "Whether the switch may be a fog node."),
    "fnpp_fog_pinned": Variable(_SWITCH, kinds.BOOLEAN, "Whether the switch must be a fog node."),
    "fnpp_dpid": Variable(_SWITCH, kinds.DPID, "The OpenFlow datapath id, in quotes."),
    "fnpp_max_flows": Variable(
        _SWITCH, integer(1, 10**9, 2000), "The most flow entries that the switch holds."
    ),
    "fnpp_traffic": Variable(_DEVICE, kinds.RATE, "What the device sends to its fog node."),
    "fnpp_max_latency": Variable(_DEVICE, kinds.DURATION, "A hard limit on the latency to the fog node."),
    "fnpp_priority": Variable(
        _DEVICE, integer(-(10**9), 10**9, 10), "Higher is served first when a failure leaves too little room."
    ),
    "fnpp_switch": Variable(_DEVICE, kinds.HOST_NAME, "The switch that the device is plugged into."),
    "fnpp_uplink_latency": Variable(_DEVICE, kinds.DURATION, "The latency of the cable to fnpp_switch."),
    "fnpp_uplink_capacity": Variable(_DEVICE, kinds.RATE, "The capacity of the cable to fnpp_switch."),
    "fnpp_port": Variable(_DEVICE, kinds.INTERFACE, "The interface of fnpp_switch that the device is on."),
    "fnpp_address": Variable(_DEVICE, kinds.ADDRESS, "The device's address, in the service subnet."),
    "fnpp_bridge": _deferred(_SWITCH, kinds.INTERFACE, "The Open vSwitch bridge."),
    "fnpp_datapath": _deferred(_SWITCH, choice("system", "netdev"), "The kernel or the userspace datapath."),
    "fnpp_service_timeout": _deferred(
        _MACHINE, integer(1, 10**9, 60), "Seconds to wait for a service to become healthy."
    ),
    "fnpp_allow_disruption": _deferred(_MACHINE, kinds.BOOLEAN, "Go on where a step must disturb traffic."),
    "fnpp_break_lock": _deferred(_MACHINE, kinds.BOOLEAN, "Take over the lock of another deployment."),
    "fnpp_remove_data": _deferred(_MACHINE, kinds.BOOLEAN, "Let teardown remove the services' volumes."),
    "fnpp_openflow_tls": _deferred(_MACHINE, kinds.BOOLEAN, "Run OpenFlow over mutual TLS."),
    "fnpp_controller_address": _deferred(
        _MACHINE, replace(kinds.ADDRESS, example="192.0.2.10"), "Where switches reach the controller."
    ),
    "fnpp_controller_port": _deferred(_MACHINE, kinds.TCP_PORT, "The controller's OpenFlow port."),
    "fnpp_metrics_port": _deferred(_MACHINE, integer(1, 65535, 9464), "The controller's metrics port."),
    "fnpp_controller_image": _deferred(_MACHINE, kinds.IMAGE, "The controller's image."),
    "fnpp_image_source": _deferred(_MACHINE, choice("archive", "registry"), "Where hosts get images from."),
    "fnpp_image_dir": _deferred(_MACHINE, kinds.PATH, "The folder of image archives on the control machine."),
    "fnpp_pki_dir": _deferred(_MACHINE, kinds.PATH, "The folder of the site CA on the control machine."),
    "fnpp_runtime_packages": _deferred(_MACHINE, _PACKAGES, "The packages of the container runtime."),
    "fnpp_runtime_options": _deferred(_MACHINE, kinds.MAPPING, "Keys to add to the runtime's daemon.json."),
}
KNOWN_VARIABLES = frozenset(VARIABLES)
