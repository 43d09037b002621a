import runpy
import zipfile
from types import SimpleNamespace

import pytest

from support.public import ROOT

script = SimpleNamespace(**runpy.run_path(str(ROOT / "scripts/build_zip.py")))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return script.build(tmp_path_factory.mktemp("dist"))


def test_the_zip_meets_the_repositorys_rules(built):
    assert list(script.faults(built)) == []
    assert script.bandit_findings(built) == []


def test_the_checks_notice_faults(built, tmp_path):
    path = tmp_path / "bad.zip"
    with zipfile.ZipFile(built) as good, zipfile.ZipFile(path, "w") as bad:
        for name in ("LICENSE", "README.md"):
            bad.writestr(f"mainstem/{name}", "text")
        bad.writestr(
            "mainstem/metadata.txt", good.read("mainstem/metadata.txt").replace(b"email", b"e")
        )
        bad.writestr("mainstem/__init__.py", "assert 1\n")
        bad.writestr("mainstem/fast.so", b"\x7fELF")
        bad.writestr("mainstem/.git/HEAD", "")
    assert list(script.faults(path)) == [
        "mainstem/fast.so is a binary.",
        "mainstem/.git/HEAD does not belong in the zip.",
        "metadata.txt lacks email.",
        "The icon that metadata.txt names is missing.",
        "metadata.txt and __init__.py give different versions.",
    ]
    assert "B101" in script.bandit_findings(path)[0]
