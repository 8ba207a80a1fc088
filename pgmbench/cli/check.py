import sys

import click

from pgmbench.cli.shared import FAILED, say
from pgmbench.errors import InputError
from pgmbench.solver.methods import check_methods


@click.command()
@click.option("--config", default="ci", show_default=True, metavar="NAME|FILE", help="The floors.")
@click.option("--update", is_flag=True, help="Rewrite the floors from this measurement.")
def check(config: str, update: bool) -> None:
    """Fail if a method has lost its lead over the baseline.

    The methods solve the same recorded RMPs, in turns. Their objectives must agree, and each
    median ratio must reach its floor in the config. Then pgm-lazy races cg on long routes,
    and some proofs of optimal routes must keep to a budget of work.
    """
    from pgmbench.bench.config import find_config, load_config
    from pgmbench.report.analysis.grouping import group
    from pgmbench.report.output.terminal import print_table
    from pgmbench.report.tables.table import Table

    path = find_config(config)
    chosen = load_config(path)
    if chosen.check is None:
        raise InputError("there is no [check] table. Copy the one in the config 'ci'.", path)
    check_methods(chosen.check.floors)

    from pgmbench.bench.check import CheckError, measure, prove, race, update_floors

    try:
        findings = measure(chosen, chosen.check, say)
        findings += race(chosen.check.long_routes, say) if chosen.check.long_routes else []
        findings += prove(chosen.check.proofs, say) if chosen.check.proofs else []
    except CheckError as error:
        click.echo(f"FAILED: {error}")
        sys.exit(FAILED)
    for baseline, own in group(findings, lambda finding: finding.baseline).items():
        rows = [
            [f.method, f.measure, "ok" if f.passed else "TOO LOW", f"{f.ratio:.4g}", f"{f.floor:g}"]
            for f in own
        ]
        heads = ["Method", "Measure", "Verdict", f"{baseline} / method", "Floor"]
        print_table(Table("", heads, rows, 3))
    if update:
        update_floors(path, findings, chosen.check.margin)
        click.echo(f"The floors in {path} are now these ratios less {chosen.check.margin:.0%}.")
    elif all(finding.passed for finding in findings):
        click.echo("Passed: the objectives agree, and every ratio reaches its floor.")
    else:
        click.echo("FAILED: a ratio is below its floor.")
        sys.exit(FAILED)
