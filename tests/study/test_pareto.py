import time

import pytest

from fnpp.study.pareto import pareto_front
from fnpp.study.runs import Runner
from tests.solve.brute_force import all_outcomes
from tests.solve.random_networks import random_network
from tests.solve.small_networks import line


def front_of(network, method="auto"):
    front = pareto_front(network, method, time.monotonic() + 600, Runner())
    assert front.is_complete
    return [(round(plan.mean_latency_ms, 8), round(plan.max_latency_ms, 8)) for plan in front.plans]


def test_each_step_toward_a_far_device_is_a_point():
    network = line([8, *[0] * 9, 1])
    assert front_of(network) == [(round((8 * at + 10 - at) / 9, 8), 10 - at) for at in range(6)]


def test_agrees_with_brute_force():
    sizes = set()
    for network in map(random_network, range(120)):
        if len(network.devices) * len(network.links) > 40:
            continue
        outcomes = {(round(mean, 8), round(worst, 8)) for mean, worst in all_outcomes(network)}
        expected = []
        for mean, worst in sorted(outcomes):
            if not expected or worst < expected[-1][1]:
                expected.append((mean, worst))
        assert front_of(network, "milp") == expected
        sizes.add(len(expected))
    assert {0, 1, 2} <= sizes


def test_a_front_cut_short_says_so_and_keeps_both_ends(monkeypatch):
    monkeypatch.setattr("fnpp.study.pareto.MOST_SOLVES", 4)
    front = pareto_front(line([8, *[0] * 9, 1]), "auto", time.monotonic() + 600, Runner())
    assert not front.is_complete
    assert [plan.max_latency_ms for plan in front.plans] == pytest.approx([10, 7, 5])
