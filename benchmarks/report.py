"""How importing tables and rendering the report grow with the plant. Run: python -m benchmarks.report"""

import csv
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import networkx as nx

from fnpp.inventory.generate import generate_factory
from fnpp.inventory.importers import import_files
from fnpp.model.network import Network
from fnpp.model.plan import Plan, Route
from fnpp.render.report import render_report

SIZES = (200, 2_000, 20_000)


def nearest_fog_plan(network: Network) -> Plan:
    """Routes to draw without solving: every tenth switch is a fog node, and capacity is ignored."""
    graph = nx.Graph()
    graph.add_edges_from((*link.ends, {"name": link.name}) for link in network.links)
    fog_nodes = tuple(network.switch)[::10]
    routes = {}
    for name, outward in nx.multi_source_dijkstra_path(graph, fog_nodes).items():
        if name in network.device:
            path = tuple(reversed(outward))
            hops = tuple(graph.edges[hop]["name"] for hop in pairwise(path))
            routes[name] = Route(path, hops, sum(network.link[hop].latency_ms for hop in hops))
    return Plan(fog_nodes, routes)


def write_tables(network: Network, folder: Path) -> list[Path]:
    tables: dict[Path, list[tuple[object, ...]]] = {
        folder / "devices.csv": [
            ("name", "traffic (bps)"),
            *((device.name, f"{device.traffic_bps:.0f}") for device in network.devices),
        ],
        folder / "links.csv": [
            ("from", "to", "latency (ms)", "capacity (bps)"),
            *((*link.ends, link.latency_ms, f"{link.capacity_bps:.0f}") for link in network.links),
        ],
    }
    for path, rows in tables.items():
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    return list(tables)


def main() -> None:
    print("devices  import (CPU s)  report (CPU s)  page (MB)")
    for size in SIZES:
        network = generate_factory(size, seed=1).network
        plan = nearest_fog_plan(network)
        with tempfile.TemporaryDirectory() as folder:
            tables = write_tables(network, Path(folder))
            started = time.process_time()
            import_files(tables).text("import")
        imported = time.process_time()
        page = render_report(network, plan, title="Benchmark")
        rendered, megabytes = time.process_time(), len(page.encode()) / 1e6
        print(f"{size:7}  {imported - started:14.2f}  {rendered - imported:14.2f}  {megabytes:9.2f}")


if __name__ == "__main__":
    main()
