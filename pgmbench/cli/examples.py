"""`pgmbench examples`."""

from pathlib import Path

import click

import pgmbench
from pgmbench.plumbing.errors import InputError


@click.command()
@click.argument("folder", type=click.Path(path_type=Path), default="examples")
def examples(folder: Path) -> None:
    """Copy the examples of the guides into FOLDER, by default 'examples'."""
    # A wheel has them inside the package, and a checkout has them beside it.
    package = Path(pgmbench.__file__).parent
    source = (
        package / "examples" if (package / "examples").is_dir() else package.parent / "examples"
    )
    files = {
        folder / file.relative_to(source): file.read_bytes()
        for file in sorted(source.rglob("*"))
        if file.suffix in (".csv", ".py")
    }
    for path, content in files.items():
        if path.exists() and path.read_bytes() != content:
            raise InputError("a different file is already there. Name another folder.", path)
    for path, content in files.items():
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        click.echo(path)
