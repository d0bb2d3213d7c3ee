import numpy as np
import pytest

from fineline.sim.scenes.obj_file import parse_obj

SQUARE = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"
#: Two upright edges of one length: the left one is near, the right one far.
POSTS = "v -1 0 1\nv -1 1 1\nv 1 0 -1\nv 1 1 -1\nl 1 2\nl 3 4\n"
FRONT = {"yaw": 0, "pitch": 0}


@pytest.mark.parametrize(
    ("elements", "edges"),
    [
        ("f 1 2 3 4", 4),
        ("f 1 2 3\nf 1 3 4", 5),
        ("f 1/1/1 2//1 3/2\nf 3 2 1", 3),
        ("f -4 -3 -2 -1\nv 5 5 5\nl -1 -2", 5),
        ("l 1 2 3 4", 3),
        ("f 1 2 \\\n 3 4 # a quad", 4),
        ("f 1 1 2", 1),
        ("v 1 1 -0\nf 1 2 3\nf 1 5 4", 5),
        ("mtllib C:\\\nl 1 2", 1),
    ],
)
def test_each_edge_comes_once(elements, edges):
    assert len(parse_obj(SQUARE + elements).edges) == edges


def test_negative_indices_count_from_the_vertices_so_far():
    model = parse_obj("v 1 0 0\nv 2 0 0\nl -2 -1\nv 3 0 0\nl -1 1")
    assert model.vertices[model.edges, 0].tolist() == [[1, 2], [3, 1]]


def test_the_view_has_y_up_and_turns(load):
    axes = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nl 1 2\nl 1 3\nl 1 4"

    def headings(**view):
        segments = load("a.obj", axes, (100, 100), **view).segments
        return np.sign((segments[:, 2:] - segments[:, :2]).round(6)).tolist()

    assert headings(**FRONT) == [[1, 0], [0, -1], [0, 0]]
    assert headings(yaw=90, pitch=0) == [[0, 0], [0, -1], [-1, 0]]
    assert headings(yaw=0, pitch=90) == [[1, 0], [0, 0], [0, 1]]


@pytest.mark.parametrize("perspective", [0, 60, 150])
def test_the_model_fills_the_image_and_near_things_are_larger(load, perspective):
    segments = load("a.obj", POSTS, (200, 300), perspective=perspective, **FRONT).segments
    assert 0 < segments[:, ::2].min() < 10 and 190 < segments[:, ::2].max() < 199
    near, far = segments[:, 1] - segments[:, 3]
    closeness = np.sin(np.radians(perspective / 2)) / 1.5
    assert near / far == pytest.approx((1 + closeness) / (1 - closeness))


def test_depth_cueing_fades_far_edges_and_draws_them_first(load):
    scene = load("a.obj", POSTS + "l 1 3", depth_cue=0.75, **FRONT)
    assert scene.color[:, 0] == pytest.approx([0.25, 1, 1])
    assert scene.end_color[:, 0] == pytest.approx([0.25, 0.25, 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SQUARE + "f 1 2 5", "line 5: there is no vertex 5"),
        (SQUARE + "f 0 1 2", "line 5: there is no vertex 0"),
        (SQUARE + "l -5 1", "line 5: there is no vertex -5"),
        (SQUARE + "l 1 99999999999999999999", "line 5: there is no vertex 9+;"),
        (SQUARE + "f 1 2", "line 5: 'f' needs at least 3"),
        (SQUARE + "f 1 2 x", "line 5: 'x' is not the number of a vertex"),
        ("v 0 nan 0", "line 1: a vertex needs three finite numbers"),
        ("v 0 0", "line 1: a vertex needs three"),
        (SQUARE, "no faces"),
        ("v 1 1 1\nv 1 1 1\nl 1 2", "no edge to draw"),
    ],
)
def test_a_broken_file_is_refused_with_line_and_cause(load, text, message):
    with pytest.raises(ValueError, match=message):
        load("a.obj", text)


def test_what_is_left_out_is_noted(load):
    assert load("model", SQUARE + "l 1 2\np 3\np 4").notes == ("not drawn: 2 points",)
