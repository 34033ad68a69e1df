import pytest

from benchmarks.paper import abilene, iiot_network
from benchmarks.paper.experiments import METHODS, Case, all_cases, run
from benchmarks.paper.figures import draw_all
from benchmarks.paper.results import Results
from benchmarks.paper.tables import all_tables

pytest.importorskip("topohub")


def test_abilene_has_a_device_on_each_switch():
    network = abilene(4)
    assert (len(network.switches), len(network.devices), len(network.links)) == (12, 12, 15 + 12)
    assert sum(device.traffic_bps for device in network.devices) == pytest.approx(1e9, rel=1e-5)


@pytest.mark.parametrize("scenario, link_bps", [("hcl", 100e6), ("lcl-unscaled", 125e6)])
def test_iiot_links_are_sized_for_the_heaviest_flow_at_peak(scenario, link_bps):
    network = iiot_network(scenario, 4, level=2)
    assert (len(network.switches), len(network.devices)) == (9, 152)
    assert {link.capacity_bps for link in network.links} == {link_bps}
    assert max(device.traffic_bps for device in network.devices) == 50e6


def test_every_iiot_scenario_runs_at_five_traffic_levels():
    levels = {(case.scenario, case.level) for case in all_cases() if case.scenario.startswith(("lcl", "hcl"))}
    assert len(levels) == 3 * 5


def test_one_case_reaches_the_tables_and_figures(tmp_path):
    results = Results(run(Case("abilene", 1), label, 60) for label in METHODS)
    assert all(len(row["latencies_ms"]) == 12 for row in results.rows)
    optimum = results.get("MinMeanLat", "abilene", 1)["mean_latency_ms"]
    assert results.get("auto, mean", "abilene", 1)["mean_latency_ms"] == pytest.approx(optimum)
    assert f"| {optimum:.3f} |" in all_tables(results)
    draw_all(results, tmp_path)
    assert len(list(tmp_path.glob("fig*.png"))) == 5
