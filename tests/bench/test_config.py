from pathlib import Path

import pytest

from pgmbench import InputError
from pgmbench.api.solving import FASTEST
from pgmbench.bench.config import Config, Generate, find_config, load_config, shipped_config
from pgmbench.bench.grid import run_tasks
from tests.support import cli, records


def load(text, encoding="utf-8"):
    Path("my.toml").write_bytes(text.encode(encoding))
    return load_config(Path("my.toml"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time_limt = 3", "'time_limt'. Did you mean 'time_limit'"),
        ("[[generate]]\ncustomer = 3", "'generate.customer'. Did you mean 'customers'"),
        ("pricing = 'exakt'", "'pricing' cannot be 'exakt'. Did you mean 'exact'"),
        ("time_limit = -3", "'time_limit' is not valid"),
        ("time_limit = nan", "'time_limit' is not valid"),
        ("methods = 'bl'", "'methods' is not valid: expected array"),
        ("[replay]", "'replay' is not valid: .* methods"),
        ("[[parts]]\ncolums = 3", "'parts.colums'. Did you mean 'columns'"),
        ("# nothing\n", "empty"),
        ("seed = \n", "not valid TOML.*line 1"),
    ],
)
def test_a_bad_config_names_its_key(text, cause):
    with pytest.raises(InputError, match=f"my.toml: .*{cause}"):
        load(text)


@pytest.mark.parametrize(
    "line", ["pricing = 'exact{}'", "'seed{}' = 1", "methods = ['pgm{}']", "instances = ['a{}']"]
)
def test_an_invisible_character_in_a_wrong_word_is_named(line):
    Path("my.toml").write_text(line.format("\u200b"), "utf-8")
    assert "zero width space" in cli("run", "--config", "my.toml", code=2).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_configs_read_as_windows_saves_them(encoding, end):
    config = load(f"instances = ['dépôt a'] {end}{end}seed = 4{end}", encoding)
    assert (config.instances, config.seed) == (("dépôt a",), 4)


@pytest.mark.parametrize("name", ["paper", "quick", "scaling", "ci", "standard", "rivals"])
def test_the_shipped_configs_make_tasks(name):
    assert run_tasks(load_config(find_config(name)), Path())


def test_the_paper_config_has_the_papers_limits():
    tasks = run_tasks(load_config(find_config("paper")), Path())
    assert len({task.folder for task in tasks}) == 30
    limits = {
        (s.time_limit, s.finish_iteration, s.memory_limit) for t in tasks if (s := t.job.settings)
    }
    assert limits == {(3000, True, 16)}


def test_a_faster_machine_gets_less_time():
    assert run_tasks(Config(cpu_mark=5420), Path())[0].job.settings.time_limit == 1500


def test_an_option_beats_the_config_which_beats_the_default(small):
    load("methods = ['bl']\nseed = 3\ncolumns = 2\n[replay]\nmethods = ['pgm']\n[[generate]]")
    cli("run", small, "--config", "my.toml", "--seed", 4, "--max-iterations", 2)
    original, replay = records("results")
    assert [original[key] for key in ("method", "seed", "columns", "customers")] == ["bl", 4, 2, 24]
    assert (original["time_limit"], original["iterations"]) == (3000, 2)
    assert (replay["method"], replay["replay_of"]) == ("pgm", original["id"])


def test_a_part_beats_its_config_and_an_option_beats_both():
    def tasks(config):
        return run_tasks(config, Path())

    def runs(config):
        jobs = [task.job for task in tasks(config)]
        return [(j.settings.method, j.settings.pricing, j.instance.customers) for j in jobs]

    plain = "methods = ['cg']\ngenerate = [{ count = 1, customers = 5 }]\n"
    config = load(
        f"{plain}[[parts]]\n[[parts]]\npricing = 'exact'\n"
        "[[parts]]\nmethods = ['bl']\ngenerate = [{ count = 1, customers = 4 }]"
    )
    assert runs(config) == [("cg", "topological", 5), ("cg", "exact", 5), ("bl", "topological", 4)]
    assert runs(config.with_options(pricing="exact")) == [("cg", "exact", 5), ("bl", "exact", 4)]
    assert tasks(config)[0].folder == tasks(load(plain))[0].folder


def test_a_part_with_its_own_instances_runs_on_no_others(small):
    def runs(config):
        return [
            (t.job.settings.method, t.job.instance.customers) for t in run_tasks(config, Path())
        ]

    own = "[[parts]]\nmethods = ['bl']\ngenerate = [{ count = 1, customers = 4 }]"
    assert runs(load(f"instances = ['{small}']\n[[parts]]\n{own}")) == [("pgm", 24), ("bl", 4)]
    assert runs(load(f"[[parts]]\n{own}").with_options(instances=(str(small),))) == [("pgm", 24)]
    with pytest.raises(InputError, match="none would run yours"):
        load(own).with_options(instances=(str(small),))


@pytest.mark.parametrize(
    ("windows", "length", "outcome"), [(None, "about 9", "It will"), (30, "up to 9", "It may")]
)
def test_windows_soften_the_warning_of_long_routes(caplog, windows, length, outcome):
    run_tasks(Config(generate=(Generate(2, customers=9, capacity=9, windows=windows),)), Path())
    assert f"(and 1 more with long routes) hold {length} customers" in caplog.text
    assert outcome in caplog.text


def test_a_wrong_method_in_a_part_is_refused():
    load("[[parts]]\n[[parts]]\nmethods = ['cg-bx']")
    assert "Did you mean 'cg-box'" in cli("run", "--config", "my.toml", code=2).stderr


def test_bound_has_the_settings_of_the_standard_config():
    standard = shipped_config("standard")
    for key in ("pricing", "families", "columns"):
        assert getattr(FASTEST, key) == getattr(standard, key)
    assert FASTEST.method in standard.methods
