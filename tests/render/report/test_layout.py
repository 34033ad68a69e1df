from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from fnpp.render.report.layout import lay_out


def drawn(graph):
    graph = nx.convert_node_labels_to_integers(graph)
    return lay_out(len(graph), graph.edges)


def halls(count):
    graph = nx.Graph()
    for hall in range(count):
        for line in range(3):
            nx.add_path(graph, [(hall, "a"), *((hall, line, place) for place in range(6)), (hall, "b")])
        nx.add_path(graph, [(hall, "a"), (hall, "b"), ((hall + 1) % count, "a")])
    return graph


def test_a_ring_goes_round_in_order():
    points = drawn(nx.cycle_graph(12)).points
    turns = np.angle(np.roll(points - points.mean(), 1) / (points - points.mean()))
    assert abs(np.sign(turns).sum()) == 12


def test_halls_are_found_and_do_not_overlap():
    layout = drawn(halls(7))
    assert sorted(map(len, layout.halls)) == [20] * 7
    for one, other in combinations((layout.points[hall] for hall in layout.halls), 2):
        gaps = [
            part(a).min() - part(b).max()
            for part in (np.real, np.imag)
            for a, b in ((one, other), (other, one))
        ]
        assert max(gaps) > 1


@pytest.mark.parametrize(
    "graph",
    [
        nx.empty_graph(9),
        nx.path_graph(2),
        nx.star_graph(8),
        nx.complete_graph(5),
        nx.grid_2d_graph(16, 16),
        nx.disjoint_union(nx.cycle_graph(6), nx.balanced_tree(2, 3)),
        halls(1),
        halls(3),
    ],
)
def test_every_switch_has_room(graph):
    points = drawn(graph).points
    distances = np.abs(points[:, None] - points)[np.triu_indices(len(points), 1)]
    assert distances.min() > 0.45
