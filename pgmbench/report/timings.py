"""What a user is told of a run whose time cannot be trusted."""

from pgmbench.bench.store.record import RunRecord


def timing_warning(record: RunRecord) -> str:
    method = record.method + " (replay)" * bool(record.replay_of)
    cause = (
        "It was suspended. The command that made it will repeat it."
        if record.suspended
        else "Its machine was busy, or its master idle. Repeat it with --force and fewer --jobs."
    )
    return (
        f"Warning: the timing of {record.instance} {method}, seed {record.seed}, is unsound: "
        f"{record.seconds:.2f} s of wall time, but {record.cpu_seconds:.2f} s of CPU time. {cause}"
    )
