import dataclasses
import pickle

import pytest

import meshanalytic as ma

GOOD = {"nodes": 4, "hops": 3, "channel": ma.Rayleigh(3)}


def test_networks_are_values():
    mesh = ma.Mesh(**GOOD)
    assert pickle.loads(pickle.dumps(mesh)) == mesh != ma.Multihop(**GOOD)
    assert mesh != dataclasses.replace(mesh, channel=ma.RayleighCsi(3))
    with pytest.raises(dataclasses.FrozenInstanceError):
        mesh.nodes = 5


@pytest.mark.parametrize("kind", [ma.Mesh, ma.Multihop, ma.Diversity])
@pytest.mark.parametrize(
    ("field", "value"),
    [("nodes", 0), ("nodes", 1001), ("hops", 0), ("hops", 10_001), ("channel", ma.Rayleigh)],
)
def test_a_bad_field_is_named(kind, field, value):
    with pytest.raises(ma.InputError, match=f"^{field} must be"):
        kind(**GOOD | {field: value})


def test_diversity_has_one_hop():
    assert ma.Diversity(nodes=2, channel=ma.Awgn(0)).hops == 1
    with pytest.raises(ma.InputError, match="diversity has one hop, not 3"):
        ma.Diversity(**GOOD)
