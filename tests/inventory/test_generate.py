import math

import networkx as nx
import pytest

import fnpp
from fnpp import InputError
from fnpp.inventory.generate import generate_factory
from fnpp.model.needs import deployment_needs


@pytest.mark.parametrize("devices", [1, 2, 9, 199, 200, 201, 1000, 20_000])
def test_has_the_size_asked_for_and_all_that_deployment_needs(devices):
    factory = generate_factory(devices, seed=3)
    network, site = factory.network, factory.site
    assert len(network.device) == devices
    assert nx.is_connected(nx.Graph(link.ends for link in network.links))
    assert deployment_needs(factory) == []
    assert len({(switch, port) for (switch, _), port in site.ports.items()}) == len(site.ports)
    addresses = {*site.addresses.values(), site.service_address.ip}
    assert len(addresses) == devices + 1
    assert all(address in site.service_address.network for address in addresses)


@pytest.mark.parametrize("devices, seed", [(1, 0), (2, 1), (3, 2), (11, 3), (12, 4), (21, 5), (31, 6)])
def test_has_a_plan_even_where_one_camera_is_most_of_the_traffic(devices, seed):
    assert len(fnpp.solve(generate_factory(devices, seed).network, "milp").routes) == devices


def test_a_full_hall_has_20_switches_and_fog_nodes_that_are_85_percent_full():
    network = generate_factory(200, seed=0).network
    traffic = math.fsum(device.traffic_bps for device in network.devices)
    assert len(network.switches) == 20
    assert traffic / network.fog_count / network.switches[0].fog_capacity_bps == pytest.approx(
        0.85, abs=0.005
    )


def test_the_seed_decides():
    assert generate_factory(50, seed=1) == generate_factory(50, seed=1) != generate_factory(50, seed=2)


@pytest.mark.parametrize("devices", [0, -1, 10**9])
def test_an_impossible_size_is_bad_input(devices):
    with pytest.raises(InputError, match="from 1 to"):
        generate_factory(devices, seed=0)
