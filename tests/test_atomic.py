import os
from pathlib import Path

from pgmbench.plumbing.atomic import remove_drafts, write_atomically
from tests.support import cli


def test_a_command_clears_the_drafts_of_killed_ones_and_nothing_else():
    Path("out").mkdir()
    for name in (".a.sol.4242.part", "film.1.part", ".notes.part"):
        Path("out", name).touch()
    cli("generate", "--count", 1, "--customers", 3, "--out", "out")
    assert {path.name for path in Path("out").glob("*.part")} == {"film.1.part", ".notes.part"}


def test_a_writer_whose_draft_is_cleared_still_writes_its_file(monkeypatch):
    others = iter([remove_drafts, lambda folder: None])
    monkeypatch.setattr(os, "fsync", lambda _: next(others)(Path()))
    write_atomically(Path("a.txt"), b"whole")
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {"a.txt": b"whole"}
