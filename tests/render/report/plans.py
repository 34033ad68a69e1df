"""Small networks with plans whose figures can be checked by eye, and large ones routed by shortest paths."""

from dataclasses import replace

from benchmarks.report import nearest_fog_plan
from fnpp.inventory.generate import generate_factory
from fnpp.model.network import Device, Link, Network, Switch
from fnpp.model.plan import Plan, Route

ODD_NAMES = ("</script><b id=injected>{{ 7*7 }}", '=HYPERLINK("x"), é')


def small_plan(**changes):
    """The line west, middle, east, with fog nodes at both ends. The camera nearly fills its way east."""
    switches = (Switch("west", 0.1, 100e6), Switch("middle", 0.1), Switch("east", 0.1, 100e6))
    devices = (Device("plc2", 1e6, 0.32), Device("plc10", 2e6, 5), Device("camera", 95e6))
    devices += tuple(Device(name, 0) for name in ODD_NAMES)
    links = [
        Link("middle--west", ("west", "middle"), 0.2, 1e9),
        Link("east--middle", ("middle", "east"), 1.1, 1e8),
    ]
    paths = {"plc2": ("middle", "west"), "camera": ("middle", "east")}
    routes = {}
    for device in devices:
        path = paths.get(device.name, ("west",))
        links.append(Link(f"up {device.name}", (device.name, path[0])))
        trunk = [link for link in links[:2] if set(link.ends) == set(path)]
        hops = (links[-1].name, *(link.name for link in trunk))
        routes[device.name] = Route((device.name, *path), hops, sum(link.latency_ms + 0.1 for link in trunk))
    plan = Plan(("west", "east"), routes, lower_bound_ms=0.27)
    return Network(switches, devices, tuple(links), fog_count=2), replace(plan, **changes)


def factory_plan(device_count):
    network = generate_factory(device_count, seed=1).network
    return network, nearest_fog_plan(network)
