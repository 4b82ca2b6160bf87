import grimp
import networkx as nx


def test_no_modules_import_each_other_in_a_circle():
    imports = grimp.build_graph("oasopt", cache_dir=None)
    graph = nx.DiGraph(
        {name: imports.find_modules_directly_imported_by(name) for name in imports.modules}
    )
    assert [circle for circle in nx.strongly_connected_components(graph) if len(circle) > 1] == []
