"""An experiment's TOML config."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

import msgspec

from pgmbench.bench.execution.machine import Profile
from pgmbench.cvrp.formats.text import open_text
from pgmbench.cvrp.generator import generate_instance
from pgmbench.cvrp.instance import Instance
from pgmbench.plumbing.errors import InputError, suggest
from pgmbench.plumbing.validate import validated
from pgmbench.solver.model.settings import Count, Options, Positive, Seed
from pgmbench.solver.parts import check_names

Names = Annotated[tuple[str, ...], msgspec.Meta(min_length=1)]
Margin = Annotated[float, msgspec.Meta(gt=0, lt=1)]
Measure = Literal[
    "wall_time",
    "cpu_time",
    "lp_time",
    "mu_time",
    "pricing_time",
    "other_time",
    "pivots",
    "columns",
    "iterations",
    "lp_solves",
]


class Generate(msgspec.Struct, frozen=True):
    """A batch of generated instances, with seeds from `seed` on. The defaults are the paper's."""

    count: Count = 10
    customers: Count = 150
    capacity: Count = 6
    vehicles: Count | None = None
    grid: Count = 50
    max_demand: Count = 1
    seed: Seed = 0
    windows: Count | None = None
    types: Count = 1
    depots: Count = 1
    optional: Annotated[float, msgspec.Meta(ge=0, le=1)] = 0.0

    def instances(self) -> Iterator[Instance]:
        shape = msgspec.structs.asdict(self)
        count, seed = shape.pop("count"), shape.pop("seed")
        return (generate_instance(seed + index, **shape) for index in range(count))


class Replay(msgspec.Struct, frozen=True):
    methods: Names
    max_iterations: Count | None = None
    time_limit: Positive = 3000.0


class Ratios(msgspec.Struct, frozen=True):
    """The baseline's cost over a method's, on the same RMPs."""

    cpu_time: Positive
    pivots: Positive
    columns: Positive


class RaceRatios(msgspec.Struct, frozen=True):
    """The cost of `cg` over that of `pgm-lazy`, from the start to the proven optimum."""

    cpu_time: Positive
    iterations: Positive
    lp_solves: Positive


class Race(msgspec.Struct, frozen=True):
    generate: Annotated[tuple[Generate, ...], msgspec.Meta(min_length=1)]
    floors: RaceRatios


class Work(msgspec.Struct, frozen=True):
    work: Positive  # of a proof
    time_a_unit: Positive


class Proofs(msgspec.Struct, frozen=True):
    generate: Annotated[tuple[Generate, ...], msgspec.Meta(min_length=1)]
    budget: Work


class WholeRuns(msgspec.Struct, frozen=True):
    method: str
    generate: Annotated[tuple[Generate, ...], msgspec.Meta(min_length=1)]
    budget: Annotated[dict[Measure, Positive], msgspec.Meta(min_length=1)]
    margin: Margin | None = None  # in place of the check's


class Check(msgspec.Struct, frozen=True):
    rmps: Count
    repeats: Count
    margin: Margin
    floors: Annotated[dict[str, Ratios], msgspec.Meta(min_length=1)]
    runs: tuple[WholeRuns, ...] = ()
    long_routes: Race | None = None
    proofs: Proofs | None = None


class Part(msgspec.Struct, frozen=True):
    """Some of an experiment's runs. A key that it leaves out is the config's.

    Its own `generate` replaces all the config's instances, be they files or generated.
    """

    methods: Names | None = None
    pricing: str | None = None
    families: str | None = None
    columns: Count | None = None
    generate: tuple[Generate, ...] | None = None


class Config(Options, frozen=True, kw_only=True):
    methods: Names = ("pgm",)
    instances: tuple[str, ...] = ()
    generate: tuple[Generate, ...] = ()
    repeats: Count = 1
    jobs: Count = 1
    trace: bool = False
    replay: Replay | None = None
    profile: Profile | None = None
    check: Check | None = None
    parts: tuple[Part, ...] = ()

    def with_options(self, **given: object) -> "Config":
        """An option beats the config and each of its parts.

        Given instances replace the config's, and leave out the parts that are meant for others.
        """
        kept = self.parts
        if "instances" in given:
            given["generate"] = ()
            kept = tuple(part for part in self.parts if not part.generate)
            if self.parts and not kept:
                raise InputError(
                    "every part of this config generates its own instances, so none would run "
                    "yours. Leave out the instances, or add a part without 'generate'."
                )
        unset = dict.fromkeys(given.keys() & Part.__struct_fields__)
        parts = tuple(msgspec.structs.replace(part, **unset) for part in kept)
        return msgspec.structs.replace(self, parts=parts, **given)

    def each_part(self) -> Iterator["Config"]:
        for part in self.parts or (Part(),):
            own = {k: v for k, v in msgspec.structs.asdict(part).items() if v is not None}
            instances = () if part.generate else self.instances
            yield msgspec.structs.replace(self, parts=(), instances=instances, **own)


def _shipped() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # A wheel has the configs inside the package, and a checkout has them beside it.
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_config(name: str) -> Path:
    """A file, or else the shipped config of that name."""
    shipped = _shipped()
    if Path(name).is_file():
        return Path(name)
    if name.removesuffix(".toml") in shipped:
        return shipped[name.removesuffix(".toml")]
    raise InputError(f"'{name}' is neither a file nor a shipped config. {suggest(name, shipped)}")


def shipped_config(name: str) -> Config:
    return load_config(_shipped()[name])


def paper_profile() -> Profile:
    profile = shipped_config("paper").profile
    assert profile
    return profile


def load_config(path: Path) -> Config:
    with open_text(path) as text:
        try:
            table = tomllib.loads(text.read().rstrip("\x1a"))
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"this is not valid TOML: {error}. Correct that line.") from None
        if not table:
            raise InputError("the config is empty. Add its keys, or leave out --config.")
        config = validated(table, Config)
        check_names(config.pricing, config.families)
        for part in config.parts:
            check_names(part.pricing, part.families)
    beside = tuple(str(path.parent / Path(entry).expanduser()) for entry in config.instances)
    return msgspec.structs.replace(config, instances=beside)
