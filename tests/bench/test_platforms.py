"""What other systems do, acted out on Linux."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from pgmbench.bench.execution import machine
from tests.support import ROOT, cli, launch, records

pytestmark = pytest.mark.usefixtures("recorded")  # so that the kernels are compiled


def arm(*parts):
    core = "model name\t: ARMv8 Processor rev 1 (v8l)\nCPU implementer\t: 0x41\nCPU part\t: {}\n\n"
    return "".join(map(core.format, parts))


@pytest.mark.parametrize(
    ("cpuinfo", "name"),
    [
        ("cpu family\t: 6\nmodel\t\t: 85\nmodel name\t: Xeon 8259CL\n", "Xeon 8259CL"),
        (arm("0xd0c", "0xd0c"), "Arm 0x41:0xd0c"),
        (arm("0xd40"), "Arm 0x41:0xd40"),
        (arm("0xd0b", "0xd05"), "Arm 0x41:0xd05 + 0x41:0xd0b"),
        (arm("0xd08") + "Model\t\t: Raspberry Pi 4\n", "Arm 0x41:0xd08, Raspberry Pi 4"),
        ("processor\t: 0\ncpu\t\t: POWER9\n", "POWER9"),
    ],
)
def test_unlike_processors_have_unlike_names(monkeypatch, tmp_path, cpuinfo, name):
    Path("cpuinfo").write_text(cpuinfo)
    monkeypatch.setattr(machine, "_PROC", tmp_path)
    assert machine.processor_name() == name


def test_a_mac_is_asked_for_its_processor(monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(subprocess, "check_output", lambda *_, **__: "Apple M2\n")
    assert machine.processor_name() == "Apple M2"


@pytest.mark.parametrize(
    ("system", "processor", "newest"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_an_intel_mac_gets_a_numba_that_has_wheels(system, processor, newest):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    there = {"sys_platform": system, "platform_machine": processor}
    ranges = [
        each.specifier
        for each in map(Requirement, declared["dependencies"])
        if each.name == "numba" and (not each.marker or each.marker.evaluate(there))
    ]
    assert all("0.62.1" in allowed for allowed in ranges)
    assert all("0.63.0" in allowed for allowed in ranges) == newest


def test_the_memory_watch_sees_past_a_launcher(small, monkeypatch, tmp_path):
    launcher = tmp_path / "python"
    launcher.write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
    launcher.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(launcher))
    cli("run", small, "--method", "tests.faults:Hoards", "--memory-limit", 0.4)
    assert [record["status"] for record in records("results")] == ["memory_limit"]


def test_a_master_may_use_the_standard_streams(small, monkeypatch):
    """Standard input is no pipe, so loading a BLAS on Windows cannot hang on it."""
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    process = launch("run", small, "--method", "tests.faults:UsesTheStreams")
    assert r"\u03bc \u2265 \u6771" in process.communicate(timeout=60)[1]
    assert [record["status"] for record in records("results")] == ["converged"]
