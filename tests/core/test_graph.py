from oasopt import Instance, OrderGraph, solve


def test_relations_from_windows():
    instance = Instance(
        [4, 4, 4, 2, 9], [5, 5, 5, 20, 5], [9] * 5, [0] * 5,
        deadline=[5, 5, 5, 20, 5], ids=["a", "b", "c", "late", "long"],
    )  # fmt: skip
    graph = OrderGraph(instance)
    assert graph.hopeless() == ["long"]
    assert graph.cliques() == [["a", "b", "c"]]
    assert set(graph.precedes().edges) == {(order, "late") for order in "abc"}
    assert set(graph.follows().edges) == set(graph.precedes().edges)


def test_an_order_that_fits_only_behind_a_loss_is_not_hopeless():
    instance = Instance(
        [1, 1], [0, 5], [0, 50], [3, 0], deadline=[9, 5], setups=[[0, 99], [0, 0], [0, 0]]
    )
    assert OrderGraph(instance).hopeless() == []
    for method in ("auto", "dp", "milp"):
        result = solve(instance, method)
        assert (result.sequence, result.profit, result.status) == (("1", "2"), 47, "optimal")
