import re

import flowtwin
from flowtwin.version import source_digest


def test_the_version_is_the_release_and_a_digest():
    assert re.fullmatch(r"\d+\.\d+\.\d+\+[0-9a-f]{12}", flowtwin.__version__)


def test_the_digest_follows_the_code_but_not_its_line_ends(tmp_path):
    def digest_of(name, code):
        (tmp_path / name / "inner").mkdir(parents=True)
        (tmp_path / name / "inner" / "module.py").write_bytes(code)
        return source_digest(tmp_path / name)

    assert (
        digest_of("linux", b"a = 1\n") == digest_of("windows", b"a = 1\r\n") != digest_of("new", b"a = 2\n")
    )
