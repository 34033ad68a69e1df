import pytest

from fnpp.inventory import load_factory
from fnpp.inventory.importers import import_files
from fnpp.inventory.importers.outcome import save
from fnpp.inventory.importers.settings import Settings

# Switches and links, as the files' own records count them. Brain lists each of its links twice.
SIZES = {
    **{"abilene": (12, 15), "brain": (161, 166), "geant": (22, 36), "germany50": (50, 88)},
    **{"polska": (12, 18), "ta2": (65, 108)},
    **{"Abilene": (11, 14), "Ai3": (10, 9), "Geant2012": (40, 61), "Kdl": (754, 899), "Ntt": (47, 216)},
}


@pytest.mark.parametrize("name", SIZES)
def test_both_formats_of_a_network_give_the_same_loadable_inventory(public_files, tmp_path, name):
    first, second = (import_files([path]) for path in (public_files / "data").rglob(f"{name}.*"))
    network = first.factory.network
    assert (len(network.switches), len(network.links) - len(network.devices)) == SIZES[name]
    loaded = save(second.text("import"), tmp_path / "net.yml", force=False).network
    assert set(loaded.devices) == set(network.devices)
    assert sorted((sorted(link.ends), link.latency_ms, link.capacity_bps) for link in loaded.links) == sorted(
        (sorted(link.ends), link.latency_ms, link.capacity_bps) for link in network.links
    )


def test_latencies_and_traffic_agree_with_an_independent_conversion(public_files):
    reference = load_factory(public_files / "cases/germany50-4.yml").network
    source = public_files / "data/sndlib/native/germany50.txt"
    network = import_files([source], Settings(total_traffic=1e9)).factory.network
    for link in reference.links:
        assert network.link[link.name].latency_ms == pytest.approx(link.latency_ms, abs=1e-4)
    for device in reference.devices:
        assert network.device[device.name].traffic_bps == pytest.approx(device.traffic_bps, abs=1e3)
