"""The skills that decide which customers each type of vehicle may serve."""

import re

from pgmbench.cvrp.formats.tables.records import Records
from pgmbench.cvrp.formats.tables.sheet import Row, name_key
from pgmbench.cvrp.formats.tables.stops import Stops, near
from pgmbench.cvrp.formats.text import quoted

_NO = {"", "-", "no", "false", "none", "null", "nan", "n/a", "any", "nein", "falsch", "faux"}
_YES = {"yes", "true", "ja", "wahr", "vrai"}


def read_skills(stops: Stops, vehicles: Records) -> tuple[list[set[str]], list[set[str]]]:
    """What each stop needs, and what each type of vehicle has."""
    needs = [_phrases(stops, row, "needs") for row in stops.rows]
    has = [_phrases(vehicles, row, "has") for row in vehicles.rows]
    # Spaces separate skills too, except in a phrase that both tables use.
    whole = set().union(*needs) & set().union(*has)
    needs, has = (
        [{s for p in phrases for s in ([p] if p in whole else p.split())} for phrases in side]
        for side in (needs, has)
    )
    known = sorted(set().union(*has))
    if {"0"} in needs and all(skills <= {"0", "1"} for skills in needs):
        cause = "0 may be a skill's number, or mean false. Name the skill, or leave the cell empty."
        stops.complain(cause, stops.rows[needs.index({"0"})], "needs")
    for row, skills in zip(stops.rows, needs, strict=True):
        for skill in sorted(skills.difference(known)):
            if near(skill, known) or not known or stops.cell(row, "skip_cost") == "":
                stops.complain(f"no vehicle has {quoted(skill)}.{near(skill, known)}", row, "needs")
    return needs, has


def _phrases(table: Records, row: Row, column: str) -> set[str]:
    """A list may be written as a program prints it, with brackets and quotes."""
    text = table.text(row, column)
    if name_key(text) in _NO:
        return set()
    parts = re.split(r"[,;|+/&\n]", re.sub(r"^[\[({](.*)[\])}]$", r"\1", text, flags=re.DOTALL))
    phrases = {name_key(re.sub(r"""^\s*(["'])(.+)\1\s*$""", r"\2", part)) for part in parts}
    return {"yes" if p in _YES else re.sub(r"^(\d+)\.0$", r"\1", p) for p in phrases} - {""}
