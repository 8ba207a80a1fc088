import sys

import click

from pgmbench.cli.shared import FAILED, say
from pgmbench.plumbing.errors import InputError
from pgmbench.solver.methods import load_master


@click.command()
@click.option("--config", default="ci", show_default=True, metavar="NAME|FILE", help="The limits.")
@click.option("--update", is_flag=True, help="Rewrite the limits from this measurement.")
def check(config: str, update: bool) -> None:
    """Fail if a method has become slower, or lost its lead.

    The methods solve the baseline's recorded RMPs, in turns. Their objectives must agree, and each
    median ratio must reach its floor in the config. Each timed part of their whole runs must keep
    to a budget. Then pgm-lazy races cg on long routes, and some proofs of optimal routes must keep
    to a budget of work.
    """
    from pgmbench.bench.config import find_config, load_config
    from pgmbench.report.analysis.grouping import group
    from pgmbench.report.output.terminal import print_table
    from pgmbench.report.prose.wording import rounded
    from pgmbench.report.tables.table import Table

    path = find_config(config)
    chosen = load_config(path)
    if (limits := chosen.check) is None:
        raise InputError("there is no [check] table. Copy the one in the config 'ci'.", path)
    for method in (*limits.floors, *(run.method for run in limits.runs)):
        load_master(method)

    from pgmbench.bench.check.finding import CheckError, update_limits
    from pgmbench.bench.check.leads import over_bl, over_cg
    from pgmbench.bench.check.proofs import prove
    from pgmbench.bench.check.whole_runs import whole_runs

    try:
        findings = [*over_bl(chosen, limits, say), *whole_runs(limits, say)]
        findings += over_cg(limits.long_routes, limits.margin, say) if limits.long_routes else []
        findings += prove(limits.proofs, limits.margin, say) if limits.proofs else []
    except CheckError as error:
        click.echo(f"FAILED: {error}")
        sys.exit(FAILED)
    for baseline, own in group(findings, lambda finding: finding.baseline).items():
        heads = [f"{baseline} / method", "Floor"] if baseline else ["Cost", "Budget"]
        fault = "TOO LOW" if baseline else "TOO HIGH"
        rows = [
            [f.method, f.measure, "ok" if f.passed else fault, rounded(f.value), rounded(f.limit)]
            for f in own
        ]
        print_table(Table("", ["Method", "Measure", "Verdict", *heads], rows, 3))
    if update:
        update_limits(path, findings)
        click.echo(f"The floors and budgets in {path} are now these figures, with their margins.")
    elif all(finding.passed for finding in findings):
        click.echo("Passed: the objectives agree, and every floor and budget is kept.")
    else:
        click.echo("FAILED: a ratio is below its floor, or a cost is above its budget.")
        sys.exit(FAILED)
