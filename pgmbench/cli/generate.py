from pathlib import Path
from typing import Any

import click

from pgmbench.cli.shared import COUNT, PATH, SEED, make_writable
from pgmbench.plumbing.errors import InputError


@click.command(context_settings={"show_default": True})
@click.option("--count", type=COUNT, default=10, help="How many instances.")
@click.option("--customers", type=COUNT, default=150, help="Customers in each.")
@click.option("--capacity", type=COUNT, default=6, help="Each vehicle's capacity.")
@click.option(
    "--vehicles",
    type=COUNT,
    help="The fleet, or each type's count.  [default: 40 for each 25 that suffice, or unlimited]",
)
@click.option("--grid", type=COUNT, default=50, help="The side of the square grid.")
@click.option("--max-demand", type=COUNT, default=1, help="Demands are uniform from 1 to this.")
@click.option(
    "--windows",
    type=COUNT,
    metavar="WIDTH",
    help="Give each customer a time window this wide. The fleet is then unlimited by default.",
)
@click.option("--types", type=COUNT, default=1, help="Sizes of vehicle, up to the capacity.")
@click.option("--depots", type=COUNT, default=1, help="Depots, each with every type.")
@click.option(
    "--optional",
    type=click.FloatRange(0, 1),
    default=0.0,
    metavar="SHARE",
    help="The share of the customers that may be left out at a price.",
)
@click.option("--seed", type=SEED, default=0, help="The first instance's seed; the others follow.")
@click.option("--out", type=PATH, default=Path("instances"), help="The folder to write to.")
def generate(out: Path, **shape: Any) -> None:
    """Write random instances of the paper's kind."""
    from pgmbench.bench.config import Generate
    from pgmbench.cvrp.formats.vrp.writer import format_instance
    from pgmbench.plumbing.atomic import write_atomically

    contents = {
        out / f"{instance.name}.vrp": format_instance(instance).encode()
        for instance in Generate(**shape).instances()
    }
    make_writable(out)
    for path, content in contents.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError("a different file has this name. Move it, or change --out.", path)
    for path, content in contents.items():
        write_atomically(path, content)
        click.echo(path)
