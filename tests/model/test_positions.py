import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from meshanalytic import InputError, UnlikeMesh, network_from_positions

LINE = {
    "source": (0, 0),
    "destination": (100, 0),
    "channel": "rayleigh",
    "path_loss_exponent": 3,
    "reference_snr_db": 70,
}
LADDER = [[(30, 0), (30, 40)], [(60, 0), (60, 40)]]


def build(**changes):
    return network_from_positions(**LINE | changes)


def test_a_mesh_follows_the_power_law_from_sender_to_receiver():
    rng = np.random.default_rng(1)
    layers = [rng.uniform(0, 50, (size, 3)) for size in (1, 4, 2, 3, 1)]
    network = build(
        source=layers[0][0],
        groups=layers[1:-1],
        destination=layers[-1][0],
        path_loss_exponent=3.7,
        reference_distance=2,
    )
    assert isinstance(network, UnlikeMesh)
    assert network.hops == 4
    for hop, matrix in enumerate(network.snr_db):
        distance = np.linalg.norm(layers[hop][:, None] - layers[hop + 1], axis=-1)
        assert_allclose(10 ** (matrix / 10), 1e7 * (distance / 2) ** -3.7, rtol=1e-12)


def test_the_direct_path_is_the_first_branch():
    network = build(branches=[[(10, 0)], [(0, 1), (100, 1)]], direct_path=True)
    expected = [[10], [40, 70 - 30 * math.log10(90)], [70, 10, 70]]
    for branch, links in zip(network.snr_db, expected, strict=True):
        assert_allclose(branch, links, rtol=1e-14)


def test_links_beyond_the_range_are_missing():
    network = build(groups=LADDER, max_range=50)
    missing = [np.isinf(matrix).tolist() for matrix in network.snr_db]
    assert missing == [[[False, False]], [[False, False]] * 2, [[False], [True]]]


def test_a_link_at_the_range_survives_round_off():
    network = build(source=[0.1], destination=[0.4], groups=[], max_range=0.3)
    assert_allclose(network.snr_db[0], [[70 - 30 * math.log10(0.3)]], rtol=1e-14)


@pytest.mark.parametrize(("max_range", "lengths"), [(60, [2]), (100, [1, 2]), (math.inf, [1, 2])])
def test_the_direct_path_obeys_the_range(max_range, lengths):
    network = build(branches=[[(50, 0)]], direct_path=True, max_range=max_range)
    assert [len(branch) for branch in network.snr_db] == lengths


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({}, "either groups"),
        ({"groups": LADDER, "branches": LADDER}, "either groups"),
        ({"groups": LADDER, "direct_path": True}, "direct_path needs branches"),
        ({"branches": LADDER, "direct_path": "no"}, "True or False"),
        ({"branches": []}, "branches is empty"),
        ({"groups": [[]]}, r"groups\[0\] is empty"),
        ({"groups": LADDER, "max_range": 45}, r"groups\[0\]\[1\] hears nobody.* 50 away"),
        ({"branches": [[(30, 0)]], "max_range": 45}, "destination hears nobody"),
        ({"branches": [], "direct_path": True, "max_range": 45}, "destination hears nobody"),
        ({"groups": [[(0, 0)]]}, r"source and groups\[0\]\[0\] stand in the same place"),
        ({"groups": [[(1, 2, 3)]]}, "number of coordinates"),
        ({"groups": [(50, 10)]}, r"groups\[0\]\[0\] must be a position"),
        ({"groups": [[(50, math.nan)]]}, r"groups\[0\]\[0\]\[1\] must be a number"),
        ({"groups": [[(1e9, 0)]]}, "-200.0 dB.*check the units"),
        ({"groups": LADDER, "path_loss_exponent": -3}, "path_loss_exponent"),
        ({"groups": LADDER, "reference_distance": 0}, "reference_distance"),
        ({"groups": LADDER, "max_range": 0}, "max_range"),
        ({"groups": LADDER, "max_range": np.array([1, 2])}, "max_range"),
        ({"groups": LADDER, "channel": "rician"}, "channel must be one of"),
    ],
)
def test_bad_geometry_names_the_node(changes, message):
    with pytest.raises(InputError, match=message):
        build(**changes)
