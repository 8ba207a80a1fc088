import re
from pathlib import Path

from tests.support import ROOT, cli


def test_the_tutorial_runs_and_prints_what_it_shows(unrendered):
    page, printed = (ROOT / "docs/tutorial.md").read_text(), ""
    for name, text in re.findall(r"as `(\S+)`:\n\n```\w+\n(.*?)```", page, re.DOTALL):
        Path(name).write_text(text)
    for block in re.findall(r"```sh\n(.*?)```", page, re.DOTALL):
        printed += "".join(cli(*line.split()[1:]).stdout for line in block.splitlines())
    shown = re.findall(r"^(?:Status|Cost|Lower bound|Solution cost|Gap):.*", page, re.MULTILINE)
    assert len(shown) == 8
    assert set(shown) <= set(printed.splitlines())
    assert "over 3 instances" in " ".join(printed.split())
    files = ["paper/figures/figure2-right-rmp-times.png", "race/report.html", "routes/bakery.png"]
    assert all(map(Path.exists, map(Path, files)))
