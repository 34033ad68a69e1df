from fnpp.model.changes import compare_plans
from fnpp.model.codec import plan_from_json, plan_to_json
from fnpp.model.plan import Plan, Route


def plan(fog_nodes, *paths, latency_ms=1.0):
    routes = [Route(tuple(path.split()), (path,), latency_ms) for path in paths]
    return Plan(tuple(fog_nodes), {route.path[0]: route for route in routes})


def test_each_kind_of_change_is_told():
    old = plan("ab", "same a", "mover b", "detour c a", "sold a")
    new = plan("ac", "same a", "mover b c", "detour c b a", "bought a", latency_ms=1.5)
    changes = compare_plans(old, new)
    assert changes.lines() == [
        "Fog nodes: added c; removed b",
        "Devices added: 1 (bought)",
        "Devices removed: 1 (sold)",
        "Devices moved to another fog node: 1 (mover from b to c)",
        "Routes changed toward the same fog node: 1 (detour)",
        "Latency: mean from 1 ms to 1.5 ms (+50.0%); maximum from 1 ms to 1.5 ms (+50.0%)",
    ]
    assert "boxes would have to move: off b, onto c" in changes.box_warning()


def test_a_plan_read_back_from_its_file_is_no_change():
    new = plan("a", "x a", latency_ms=1 / 3)
    changes = compare_plans(plan_from_json(plan_to_json(new)), new)
    assert changes.lines() == ["No change: the same fog nodes, routes and latency."]
    assert changes.box_warning() is None


def test_a_new_box_is_warned_of_and_a_spare_one_is_not():
    assert "installed at b" in compare_plans(plan("a", "x a"), plan("ab", "x a")).box_warning()
    assert compare_plans(plan("ab", "x a"), plan("a", "x a")).box_warning() is None


def test_thousands_of_moves_stay_short():
    old, new = (plan("ab", *(f"d{number} {fog}" for number in range(5000))) for fog in "ab")
    text = "\n".join(compare_plans(old, new).lines())
    assert "5,000 (d0 from a to b" in text
    assert len(text) < 400
