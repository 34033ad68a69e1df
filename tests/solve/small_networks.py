"""Networks written out by hand."""

from fnpp.model.network import Device, Link, Network, Switch, link_names


def network_of(switches, devices, cables, fog_count=1):
    """A cable is (end, end, latency in ms) with an optional capacity."""
    names = link_names(cable[:2] for cable in cables)
    links = (Link(name, cable[:2], *cable[2:]) for name, cable in zip(names, cables, strict=True))
    return Network(tuple(switches), tuple(devices), tuple(links), fog_count)


def line(devices_at, fog_count=1, **switch_fields):
    """Switches s0, s1, ... 1 ms apart, each with its number of devices, which send 1 bit/s."""
    switches = [Switch(f"s{at}", **switch_fields) for at in range(len(devices_at))]
    uplinks = [(f"d{at}-{n}", f"s{at}", 0.0) for at, count in enumerate(devices_at) for n in range(count)]
    cables = [(f"s{at - 1}", f"s{at}", 1.0) for at in range(1, len(devices_at))]
    return network_of(switches, [Device(name, 1.0) for name, _, _ in uplinks], cables + uplinks, fog_count)
