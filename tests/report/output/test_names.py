"""Unusual names in the files that other programs open."""

import csv
import shutil
import subprocess
from pathlib import Path

import pytest

from pgmbench.report.analysis.experiments import experiments
from pgmbench.report.output import csv_files, latex
from tests.report.made_up import document_of, results, run


def named(*names):
    return results(
        *(
            run(m, 1, name, instance_hash=str(i))
            for i, name in enumerate(names)
            for m in ("cg", "bl")
        )
    )


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *((name, f"'{name}") for name in ("=1+1", "+A1", "-2+3", "@SUM(A1)", " =1")),
        ("a;=1+1", "a;'=1+1"),
        ("a\x1b[2J\r=1", r"a\x1b[2J\r=1"),
        *((name, name) for name in ("A-n32-k5", 'a=b, "c"', "配送", "Malmö 1+1")),
    ],
)
def test_a_name_is_text_in_every_csv_file(name, cell):
    runs = named(name)
    parts = experiments(runs)
    for text, column in (
        (csv_files.runs_csv(runs), "instance"),
        (csv_files.instances_csv(parts), "instance"),
        (csv_files.speedups_csv(parts), "experiment"),
    ):
        assert {row[column] for row in csv.DictReader(text.splitlines())} == {cell}


def test_latex_defines_its_fallback_only_if_a_name_needs_it():
    assert "pgmbenchchar" not in document_of(named("Malmö")).latex()
    text = document_of(named("配")).latex()
    assert text.index(r"\providecommand{\pgmbenchchar}") < text.index(r"\pgmbenchchar{914D}{配}")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")
def test_latex_compiles_whatever_the_names():
    names = ["配送", "Москва", "Dąbrowa þ «ð»", "🚚", "e\u0301\u0301", "$a_b^c\\", latex._LATIN]
    Path("summary.tex").write_text(document_of(named(*names)).latex(), "utf-8")
    Path("a.tex").write_text(
        r"\documentclass{article}\begin{document}\input{summary}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    compiled = subprocess.run(command, capture_output=True)
    assert compiled.returncode == 0, compiled.stdout[-600:]
