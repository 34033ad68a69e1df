"""A lower bound on the devices that must move."""

from collections import defaultdict

from fnpp.solve.keep.disturbance import Before
from fnpp.solve.recover.ledger import Ledger
from fnpp.solve.recover.proof import entry_node, outflow, overloaded_part


def fewest_moves(ledger: Ledger, before: Before) -> int:
    """Beyond those with no way home. Each fog node gets the network to itself, and sheds its largest."""
    graph = ledger.graph
    members: dict[int, list[str]] = defaultdict(list)
    away: dict[int, list[str]] = defaultdict(list)
    for name, fog in before.home.items():
        if ledger.ways[name].fog == fog:
            members[fog].append(name)
        elif before.fastest_home(name):
            away[fog].append(name)
    moves = 0
    for fog, waiting in away.items():
        alone = Ledger(graph, graph.empty_room([graph.names[fog]]))
        alone.assign_all({name: ledger.ways[name] for name in members[fog]})
        part = overloaded_part(graph, waiting, alone.floor, alone.room)
        demands = sorted(graph.demand[d] for d in (*members[fog], *waiting) if entry_node(graph, d) in part)
        excess = sum(demands) - outflow(graph, part, alone.floor) - (alone.floor[fog] if fog in part else 0)
        while excess > 0:
            excess -= demands.pop()
            moves += 1
    return moves
