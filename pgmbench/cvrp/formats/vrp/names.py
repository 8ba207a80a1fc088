"""Names in a `.vrp` file. In quotes they are JSON strings, which can hold any text."""

import json
import re

# vrplib ends a file or a section at these, wherever in a line they stand.
_KEYWORDS = re.compile("E(?=OF)|_(?=SECTION)")


def format_name(name: str) -> str:
    text = json.dumps(name, ensure_ascii=not name.isprintable()).replace(":", r"\u003a")
    return _KEYWORDS.sub(lambda match: rf"\u{ord(match[0]):04x}", text)


def parse_name(text: str) -> str:
    try:
        return str(json.loads(text)) if text.startswith('"') else text
    except ValueError:
        return text


def format_title(name: str) -> str:
    """The value of NAME, which needs quotes only rarely."""
    line = " ".join(name.splitlines()).strip()
    return format_name(line) if _KEYWORDS.search(line) else line


def parse_title(text: str) -> str:
    return parse_name(text) if _KEYWORDS.search(parse_name(text)) else text
