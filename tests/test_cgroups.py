"""Control groups, laid out in a folder as the kernel shows them."""

from pathlib import Path

import psutil
import pytest

import pgmbench
from pgmbench.bench.execution.machine import this_machine
from pgmbench.plumbing import cgroups, memory
from tests.support import cli, records

GB = 2**30
UNLIMITED_V1 = 9223372036854771712
V1, V2 = "cgroup cgroup rw,memory", "cgroup2 cgroup2 rw"
LAYOUTS = {
    "Docker, v2": ("0::/", "/", V2, {"memory.max": GB, "memory.high": "max"}),
    "Docker, v1": ("4:memory:/docker/a1\n0::/", "/docker/a1", V1, {"memory.limit_in_bytes": GB}),
    "SLURM, v2": (
        "0::/job_7/step_0/task_0",
        "/",
        V2,
        {"job_7/memory.max": GB, "job_7/step_0/task_0/memory.max": "max", "job_8/memory.max": 1},
    ),
    "SLURM, v1": (
        "5:cpu:/other\n4:blkio,memory:/job_7/step_0",
        "/",
        V1,
        {"job_7/memory.limit_in_bytes": GB, "job_7/step_0/memory.limit_in_bytes": UNLIMITED_V1},
    ),
    "hidden parent, v1": (
        "4:memory:/pod/a1",
        "/pod/a1",
        V1,
        {"memory.stat": f"cache 0\nhierarchical_memory_limit {GB}"},
    ),
    "throttled, v2": ("0::/a", "/", V2, {"a/memory.max": 2 * GB, "a/memory.high": GB}),
}


@pytest.fixture
def confine(tmp_path, monkeypatch):
    def confine(groups, top, kind, files):
        for name, value in files.items():
            path = tmp_path / "cgroup fs" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{value}\n")
        Path("cgroup").write_text(groups + "\n")
        mount = rf"{tmp_path}/cgroup\040fs"
        Path("mountinfo").write_text(f"36 32 0:33 {top} {mount} rw shared:9 - {kind}\n")

    monkeypatch.setattr(cgroups, "_PROC", tmp_path)
    return confine


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_tightest_group_sets_the_limit_and_is_recorded(confine, layout):
    confine(*LAYOUTS[layout])
    assert (memory.usable_bytes(), this_machine().memory_gb) == (GB, 1)


def test_without_a_limit_the_machines_memory_counts(confine):
    assert memory.usable_bytes() == psutil.virtual_memory().total
    confine("4:memory:/", "/", V1, {"memory.limit_in_bytes": UNLIMITED_V1})
    assert memory.usable_bytes() == psutil.virtual_memory().total


CPU_V1 = "cgroup cgroup rw,cpu,cpuacct"


def v1_quota(quota):
    return {"cpu.cfs_quota_us": quota, "cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("layout", "cores"),
    [
        (("0::/", "/", V2, {"cpu.max": "300000 100000"}), 3),
        (("0::/", "/", V2, {"cpu.max": "250000 100000"}), 2),
        (("0::/", "/", V2, {"cpu.max": "50000 100000"}), 1),
        (("0::/", "/", V2, {"cpu.max": "max 100000"}), 8),
        (("0::/", "/", V2, {"cpu.max": "6400000 100000"}), 8),
        (("0::/a/b", "/", V2, {"a/cpu.max": "100000 50000", "a/b/cpu.max": "max 100000"}), 2),
        (("3:cpu,cpuacct:/a1\n2:cpuset:/other", "/a1", CPU_V1, v1_quota(400000)), 4),
        (("3:cpu,cpuacct:/", "/", CPU_V1, v1_quota(-1)), 8),
    ],
)
def test_a_cpu_quota_limits_the_recorded_cores(confine, monkeypatch, layout, cores):
    monkeypatch.setattr(psutil.Process, "cpu_affinity", lambda _: [*range(8)])
    confine(*layout)
    assert this_machine().cores == cores


def test_more_jobs_than_the_quota_give_a_warning(confine, small, recorded):
    confine("0::/", "/", V2, {"cpu.max": "100000 100000"})
    assert "2 jobs on 1 core " in cli("run", small, "--jobs", 2).stderr


def leave_room(confine, gb):
    confine("0::/", "/", V2, {"memory.max": psutil.Process().memory_info().rss + int(gb * GB)})


def test_the_baseline_refuses_an_lp_that_its_group_cannot_hold(confine):
    pgmbench.solve(pgmbench.generate_instance(customers=5), "bl")  # loads the kernels
    leave_room(confine, 0.3)
    result = pgmbench.solve(pgmbench.generate_instance(customers=600), "bl", time_limit=20)
    assert result.status == "memory_limit"
    assert "an estimate" in result.message


def test_a_run_is_stopped_before_it_fills_its_group(confine, small, recorded):
    leave_room(confine, 0.5)
    messages = cli("run", small, "--method", "tests.faults:Hoards").stderr
    assert "container has room for" in messages
    assert [record["status"] for record in records("results")] == ["memory_limit"]
