import math

import numpy as np
import pytest

from meshanalytic import Awgn, InputError, UnlikeMesh, UnlikeMultihop


def test_arrays_are_copied_and_frozen():
    first = np.array([[1.0, 2.0]])
    network = UnlikeMesh(snr_db=[first, np.array([[3], [4]])], channel=Awgn)
    first[0, 0] = 9
    assert [matrix.tolist() for matrix in network.snr_db] == [[[1, 2]], [[3], [4]]]
    with pytest.raises(ValueError, match="read-only"):
        network.snr_db[0][0, 0] = 9


def test_size_is_the_widest_group_and_the_longest_path():
    mesh = UnlikeMesh(snr_db=[np.ones((1, 2)), np.ones((2, 5)), np.ones((5, 1))], channel="awgn")
    chains = UnlikeMultihop(snr_db=[[1], [1, 2, 3, 4]], channel="awgn")
    assert (mesh.nodes, mesh.hops, chains.nodes, chains.hops) == (5, 3, 2, 4)


def test_an_offset_moves_every_link_and_leaves_missing_ones_missing():
    network = UnlikeMesh(snr_db=[[[1, 2]], [[None], [4]]], channel="awgn").shifted(-1.5)
    assert [matrix.tolist() for matrix in network.snr_db] == [[[-0.5, 0.5]], [[-math.inf], [2.5]]]
    assert network.law is Awgn


@pytest.mark.parametrize(
    ("offset", "message"),
    [(195, r"offset of 195 dB, branches\[0\].snr_db\[1\]"), (math.nan, "offset_db must be")],
)
def test_a_bad_offset_is_named(offset, message):
    with pytest.raises(InputError, match=message):
        UnlikeMultihop(snr_db=[[1, 10]], channel="awgn").shifted(offset)


@pytest.mark.parametrize(
    ("kind", "snr_db", "message"),
    [
        (UnlikeMesh, 3, "hops must be a list"),
        (UnlikeMesh, [[[1], [2]]], "it has 2, but the source is 1"),
        (UnlikeMesh, [[[1, 2]]], "the last hop has one"),
        (UnlikeMesh, [np.ones(2)], "must be a matrix"),
        (UnlikeMesh, [[[1, None]], [[1], [1]]], "receiver 1 hears nobody"),
        (UnlikeMesh, [np.ones((1, 1001))], "more than 1,000 entries"),
        (UnlikeMesh, [np.ones((1, 1), dtype=bool)], r"\[0\]\[0\] must be a number"),
        (UnlikeMultihop, [[]], r"branches\[0\].snr_db is empty"),
        (UnlikeMultihop, [[1, None]], "cuts the branch"),
        (UnlikeMultihop, [{12, 10}], "must be a list"),
        (UnlikeMultihop, [np.ones(10_001)], "more than 10,000 entries"),
    ],
)
def test_a_bad_shape_is_placed(kind, snr_db, message):
    with pytest.raises(InputError, match=message):
        kind(snr_db=snr_db, channel="awgn")
