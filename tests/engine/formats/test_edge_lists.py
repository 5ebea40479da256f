"""Lists of edges, as graph programs and databases write them."""

import numpy as np
import pandas as pd
import pytest

from imported import Imported, lines, says, write

GRAPH = "--input-kind", "graph"
RING = [(a, (a + step) % 12) for a in range(12) for step in (1, 3)]
EDGES = pd.DataFrame(RING, columns=["a", "b"]).assign(
    id=range(24),
    w=1 + np.arange(24) / 8,
    whole=1 + np.arange(24) % 5,
    time=range(1_600_000_000, 1_600_000_048, 2),
    kind=["pp", "pd"] * 12,
    one=1,
)
EDGES = EDGES.assign(
    na="n" + EDGES.a.astype(str),
    nb="n" + EDGES.b.astype(str),
    ta="#t" + EDGES.a.astype(str),
    tb="#t" + EDGES.b.astype(str),
    data=[{"weight": w, "colour": "red"} for w in EDGES.w],
    numpy=[{"weight": np.float64(w)} for w in EDGES.w],
)


def typed(columns, header="", separator=","):
    rows = zip(*(EDGES[name] for name in columns.split()), strict=True)
    return header + "\n" * bool(header) + lines(rows, separator)


def assert_ring(table, lengths):
    nodes = [int(name.lstrip("#tn")) for name in table["ids"]]
    expected = np.zeros((12, 12))
    expected[EDGES.a, EDGES.b] = expected[EDGES.b, EDGES.a] = EDGES[lengths]
    assert np.array_equal(table.data, expected[np.ix_(nodes, nodes)])
    assert len(nodes) == 12


# The text, the lengths that it holds, and whether some guess is left that needs a warning.
LAYOUTS = {
    "weight first": (typed("w na nb", "weight,source,target"), "w", False),
    "weight between": (typed("a whole b", "source,weight,target"), "whole", False),
    "target first": (typed("b w a", "to,length,from"), "w", False),
    "numbered edges": (typed("id a b", "id,source,target"), "one", False),
    "numbered and weighted": (typed("id na nb w", "id,source,target,weight"), "w", False),
    "Cytoscape": (typed("na kind nb", "source,interaction,target"), "one", False),
    "SIF": (typed("na kind nb", separator="\t"), "one", True),
    "Gephi": (typed("a b kind id time w", "Source,Target,Type,Id,Timeset,Weight"), "w", False),
    "Neo4j": (typed("kind a b w", ":TYPE,:START_ID,:END_ID,distance:float"), "w", False),
    "STRING": (typed("na nb whole", "protein1 protein2 combined_score", " "), "whole", True),
    "STRING's site": (typed("w na nb", "#length\tnode1\tnode2", "\t"), "w", False),
    "SNAP": (typed("a b", "# Nodes: 12\n# FromNodeId\tToNodeId", "\t"), "one", False),
    "SNAP with times": (typed("a b time", "source,target,timestamp"), "one", False),
    "KONECT": (typed("a b whole time", "% sym posweighted\n% 24 12 12", " "), "whole", True),
    "pandas' index": (typed("id na nb w", ",u,v,weight"), "w", False),
    "pandas' numbers": (typed("a b w", "0,1,2"), "w", True),
    "R's row names": (typed("id na nb w", '"from" "to" "weight"', " "), "w", False),
    "NetworkX": (typed("na nb data", separator=" "), "w", False),
    "NetworkX with commas": (typed("a b numpy"), "w", False),
    "any names": (typed("na nb", "employee,manager"), "one", True),
    "any names, weight first": (typed("w na nb", "km,here,there"), "w", True),
    "any names, count first": (typed("whole a b", "count,citing,cited"), "whole", True),
    "any names and an id": (typed("id a b", "id,citing,cited"), "one", True),
    "no header, weight first": (typed("whole na nb"), "whole", True),
    "counts first": (typed("a b", "100 24", " "), "one", True),
    "title": ("Roads\n" + typed("na nb w", "from,to,length"), "w", True),
    "nodes as floats": (lines((a, float(b)) for a, b in RING), "one", False),
    "hashtags": (typed("ta tb w"), "w", False),
    "no header": (typed("na nb"), "one", False),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_edge_list_gives_its_graph_and_warns_only_of_guesses(bigmap, layout):
    text, lengths, warns = LAYOUTS[layout]
    table = Imported(bigmap, write(bigmap, text), *GRAPH)
    assert_ring(table, lengths)
    assert ("warning" in table.said.lower()) == warns, table.said


def test_a_first_line_that_is_apart_is_a_header_unless_told_otherwise(bigmap):
    name = write(bigmap, typed("na nb", "x,y"))
    assert says(bigmap.said(name, *GRAPH), "taken for a header", "no other edge", "--header no")
    assert Imported(bigmap, name, *GRAPH, "--header", "no")["ids"][:2] == ["x", "y"]


def test_a_first_edge_stays_if_it_has_a_length_or_a_node_that_comes_again_far_down(bigmap):
    assert len(Imported(bigmap, write(bigmap, typed("na nb w", "x,y,2.5")), *GRAPH)["ids"]) == 14
    late = "x,y\n" + typed("na nb") * 2000 + "n0,y\n"
    assert len(Imported(bigmap, write(bigmap, late), *GRAPH)["ids"]) == 14


def test_the_columns_of_an_edge_can_be_chosen(bigmap):
    name = write(bigmap, typed("whole w b a", "p,q,r,s"))
    assert_ring(Imported(bigmap, name, *GRAPH, "--columns", "s,3,p"), "whole")
    assert_ring(Imported(bigmap, name, *GRAPH, "--columns", "r,s"), "one")
    assert 'no column "t"' in bigmap.refused(name, *GRAPH, "--columns", "r,t")


def test_the_headings_of_a_binary_table_count_too(bigmap):
    fields = [("weight", "f8"), ("source", "U3"), ("target", "U3")]
    np.save(bigmap.folder / "e.npy", np.rec.fromarrays([EDGES.w, EDGES.na, EDGES.nb], fields))
    assert_ring(Imported(bigmap, "e.npy", *GRAPH), "w")


def test_fields_beyond_the_others_get_a_warning(bigmap):
    text = typed("na nb", separator=" ") + "n0 n1 n2 n3\n"
    assert says(bigmap.said(write(bigmap, text), *GRAPH), "line 25", "more fields")


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("graph", "from;to;km\na;b;1.823\nb;c;932\nc;d;2.063\nd;a;3.420\n"),
        ("distances", "0\n1.823;0\n932;2.063;0\n3.420;1.500;2.100;0\n"),
        ("distances", "0;1.823;932;1.100\n1.823;0;1.200;900\n932;1.200;0;1.300\n1.100;900;1.300;0"),
    ],
    ids=["edges", "triangle", "square"],
)
def test_a_point_that_may_group_thousands_gets_a_warning(bigmap, kind, text):
    options = write(bigmap, text), "--input-kind", kind
    assert says(bigmap.said(*options), "thousands", "--decimal comma")
    assert Imported(bigmap, *options, "--decimal", "comma").data[0, 1] == 1823


def test_a_square_is_no_list_whatever_its_names_and_keeps_their_order(bigmap):
    names = [f"node{i}" for i in range(1, 6)]
    square = pd.DataFrame(np.eye(5, k=1, dtype=int), names, names)
    table = Imported(bigmap, write(bigmap, square.to_csv()), *GRAPH)
    assert np.array_equal(table.data, square + square.T)
    assert "order of its rows" in bigmap.refused(write(bigmap, square[::-1].to_csv()), *GRAPH)
