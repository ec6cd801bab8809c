import os
import stat
import subprocess
import sys

import pytest
from grammars import ASTRONOMERS

import pcfgfast as pf
from pcfgfast._formats import atomic


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link"])
def test_standard_output_is_written_through(tmp_path, name):
    ASTRONOMERS.save(tmp_path / "g.pcfg")
    (tmp_path / "link").symlink_to("/dev/stdout")
    (tmp_path / "log").write_text("before\n")
    with open(tmp_path / "log", "a") as log:
        command = [sys.executable, "-m", "pcfgfast", "convert", "g.pcfg", "-o", name]
        subprocess.run(command, stdout=log, cwd=tmp_path, check=True)
        log.write("after\n")
    assert (tmp_path / "log").read_text() == f"before\n{(tmp_path / 'g.pcfg').read_text()}after\n"


@pytest.mark.parametrize("mode", ["ab", "wb"])
def test_an_archive_through_a_descriptor(tmp_path, mode):
    with open(tmp_path / "g", mode) as file:
        ASTRONOMERS.save(f"/dev/fd/{file.fileno()}", format="npz")
        assert os.path.samestat(os.fstat(file.fileno()), os.stat(tmp_path / "g"))
    assert pf.Grammar.load(tmp_path / "g") == ASTRONOMERS


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_the_temporary_file_is_private(tmp_path, mode):
    (tmp_path / "g").touch()
    (tmp_path / "g").chmod(mode)
    with atomic.writing(tmp_path / "g") as file:
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) == 0o600
    assert stat.S_IMODE((tmp_path / "g").stat().st_mode) == mode


def test_a_long_name_in_japanese(tmp_path):
    path = tmp_path / ("猫" * 83 + ".pcfg")
    ASTRONOMERS.save(path)
    assert pf.Grammar.load(path) == ASTRONOMERS


def test_a_gzip_header_has_no_name_and_no_time(tmp_path):
    ASTRONOMERS.save(tmp_path / "g.pcfg.gz")
    assert (tmp_path / "g.pcfg.gz").read_bytes()[3:8] == bytes(5)
