"""The public names, and the direction of imports."""

import ast
import re
from pathlib import Path

import pytest

import meshanalytic as ma

ROOT = Path(__file__).parents[1]
RANK = {
    "support": 0,
    "model": 0,
    "analysis": 1,
    "simulation": 1,
    "checking": 2,
    "report": 3,
    "api": 4,
    "cli": 5,
}


@pytest.mark.parametrize("name", ma.__all__)
def test_a_public_name_loads_and_is_documented(name):
    assert getattr(ma, name).__doc__
    assert re.search(rf"`{name}`", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"))


def test_nothing_else_is_public():
    assert sorted(name for names in ma._HOMES.values() for name in names) == sorted(ma.__all__)
    with pytest.raises(AttributeError, match="no attribute 'evaluate'"):
        _ = ma.evaluate


@pytest.mark.parametrize("layer", RANK)
def test_imports_point_one_way(layer):
    allowed = {other for other in RANK if RANK[other] < RANK[layer]} | {layer, "model"}
    for path in (ROOT / "meshanalytic" / layer).rglob("*.py"):
        depth = len(path.relative_to(ROOT / "meshanalytic").parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == depth and node.module:
                assert node.module.split(".")[0] in allowed | ({"support"} - {layer}), path
