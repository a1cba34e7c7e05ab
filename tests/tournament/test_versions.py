"""The digest of the code, which keeps the days of two versions apart."""

import shutil

import pytest
from locations import CHECKOUT

from metrotakt.tournament.play.versions import code_digest

DECIDING = (
    "agents",
    "common",
    "formats",
    "railway",
    "relays",
    "scoring",
    "strategies",
    "tournament/play",
    "tournament/sampling",
)


@pytest.fixture
def copy(tmp_path):
    for package in DECIDING:
        shutil.copytree(CHECKOUT / package, tmp_path / package)
    return tmp_path


def test_the_code_digest_is_the_same_wherever_the_code_lies(copy):
    assert code_digest(copy) == code_digest()


@pytest.mark.parametrize("package", DECIDING)
def test_the_code_digest_changes_with_the_deepest_file_of_each_package(copy, package):
    deepest = max((copy / package).rglob("*.py"), key=lambda path: len(path.parts))
    deepest.write_text(deepest.read_text("utf-8") + "CHANGED = True\n", "utf-8")
    assert code_digest(copy) != code_digest()


def test_the_code_digest_fails_if_a_package_has_no_source(copy):
    shutil.rmtree(copy / "relays")
    (copy / "relays").mkdir()
    with pytest.raises(FileNotFoundError, match="relays"):
        code_digest(copy)
