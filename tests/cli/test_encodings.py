"""Standard output and error that are not UTF-8, as on Windows when they are redirected."""

import io
import json
import os
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from pgmbench import generate_instance, write_instance
from pgmbench.cli import main

NAME = "東京-é"


@pytest.fixture
def command(monkeypatch, recorded):
    def command(encoding, *arguments):
        streams = [io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2)]
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as ended:
            patch.setattr(sys, "stdout", streams[0])
            patch.setattr(sys, "stderr", streams[1])
            main(arguments)
        texts = [stream.buffer.getvalue().decode(encoding, "surrogateescape") for stream in streams]
        return ended.value.code, *texts

    return command


def test_every_command_does_its_work_and_escapes_the_rest(command):
    encoding = "cp1252"
    write_instance(replace(generate_instance(customers=8), name=NAME), "x.vrp")
    for arguments in (
        ["generate", "--count", "1", "--customers", "5", "--out", NAME],
        ["run", "x.vrp", "--method", "bl", "--out", NAME],
        ["replay", NAME, "--method", "pgm"],
        ["plot", NAME, "--format", "svg"],
        ["bound", "x.vrp"],
        ["report", NAME],
    ):
        code, out, _ = command(encoding, *arguments)
        assert code == 0
        assert r"\u6771\u4eac" in out
    assert r"'\u03bc'" in command(encoding, "report", NAME, "--baseline", "μ")[2]
    assert NAME in Path(NAME, "report.html").read_text("utf-8")
    assert json.loads(command(encoding, "bound", "x.vrp", "--json")[1])["status"] == "optimal"
    for arguments in (["check", "--config", NAME], ["run", "--seed", NAME]):
        code, _, err = command(encoding, *arguments)
        assert code == 2
        assert r"\u6771\u4eac" in err


def test_a_file_name_that_is_not_text_is_escaped(command):
    folder = os.fsdecode(b"caf\xe9")
    assert command("utf-8", "generate", "--count", "1", "--customers", "5", "--out", folder)[0] == 0
    for arguments in (["run", folder, "--out", folder], ["report", folder]):
        code, out, _ = command("utf-8", *arguments)
        assert code == 0
        assert r"caf\udce9" in out
