"""The plant file: TOML."""

import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from taphole.disk import read_bytes
from taphole.model.errors import InputError, Note, shown
from taphole.model.plant import Plant
from taphole.model.plant_checks import Finding, idle_settings
from taphole.readers.plant_faults import findings
from taphole.readers.text import decode, unknown_code_page
from taphole.readers.toml_places import line_of

_STRING_OR_COMMENT = re.compile(r"""("{3}|'{3})[\s\S]*?\1|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*""")
_IN_THOUSANDS = (
    "kg_per_hour|tolerance_kg|grade_change_kg|capacity_kg|min_kg|(?:m(?:in|ax)_)?flasks_per_hour|flasks|max_stock"
)
_GROUPED = re.compile(rf'(?:^|[{{,.])[ \t]*({_IN_THOUSANDS}) *= *"?([1-9]\d{{0,2}}\.\d\d0)"?[ \t]*(?=[,}}]|$)', re.M)
_SLIPS = {
    "[“”„\u2018\u2019]": 'use straight quotation marks, as in "L1"',
    r"=\s*\d+[ ,]\d+$": "write a number as 1200.5, with no comma or space",
    r"=\s*\d+(\. ?|/)\d+[./] ?\d+": "write a date as 2027-03-18",
    r"[=,\[]\s*\d+:\d+ ?-": 'write a window as "06:00-09:30", in quotation marks',
    r"^\[[^\"']*([^\w\s.\[\]-]|[^\x00-\x7f]|\w \w)": 'put the name in quotation marks, as in [lines."Line 1"]',
    r"=\s*\d+:\d+$": 'write a time of day as "06:00"',
    r"=\s*(True|False|TRUE|FALSE|[Yy]es|[Nn]o)$": "write true or false",
    r"=\s*\[?\s*[^\W\d]": "put text in quotation marks",
}


def read_plant(path: Path | str, note: Note | None = None) -> Plant:
    """`note` hears of settings that have no effect."""
    return parse_plant(read_bytes(Path(path)), str(Path(path)), note)


def parse_plant(content: bytes, path: str, note: Note | None = None) -> Plant:
    """`path` is for messages only."""
    text = _text(content, path)
    settings, faults = _parse(text, path)
    try:
        plant = Plant.model_validate(settings)
    except ValidationError as error:
        raise InputError(*faults, *(_placed(path, text, finding) for finding in findings(settings, error))) from None
    if faults:
        raise InputError(*faults)
    if note:
        for finding in idle_settings(plant):
            note(_placed(path, text, finding))
    return plant


def _placed(path: str, text: str, finding: Finding) -> str:
    line = line_of(text, finding.at)
    return f"{path}, line {line}: {finding.words}" if line else f"{path}: {finding.words}"


def _text(content: bytes, path: str) -> str:
    text, doubtful = decode(content, path)
    # Comments go, so that their code page does not matter.
    text = _STRING_OR_COMMENT.sub(lambda found: "" if found[0].startswith("#") else found[0], text)
    if unsure := [text.index(char) for char in doubtful if char in text]:
        raise unknown_code_page(path, text, min(unsure))
    if not text.strip():
        raise InputError(f"{path}: the file is empty; `taphole init` writes one to start from")
    return text.replace("\xa0", " ")  # As in text pasted from a web page.


def _parse(text: str, path: str) -> tuple[dict[str, Any], list[str]]:
    """The settings, and the numbers in doubt. Those are taken as thousands meanwhile, so as to cause no more faults."""
    faults = []
    for grouped in _GROUPED.finditer(text):
        line, (key, number) = text.count("\n", 0, grouped.start(1)) + 1, grouped.groups()
        meant = f"{number.replace('.', '')} or {float(number):g}"
        faults.append(f"{path}, line {line}: {key} is {number}, which may mean {meant}; write one of those")
    text = _GROUPED.sub(lambda found: found[0].replace(found[2], found[2].replace(".", "")), text)
    try:
        return tomllib.loads(text), faults
    except (ValueError, RecursionError) as error:
        raise InputError(*faults, f"{path}: not valid TOML: {error}; {_syntax_remedy(text, str(error))}") from None


def _syntax_remedy(text: str, error: str) -> str:
    at = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(at[1]) - 1].strip() if at else ""
    for slip, remedy in _SLIPS.items():
        if re.search(slip, line):
            return f"in {shown(line)}, {remedy}"
    return f"correct {shown(line)}" if line else "correct it there"
