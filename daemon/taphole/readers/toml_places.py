"""Where a setting is written in a TOML file. tomllib keeps no positions, so this knows the usual layouts."""

import re

from taphole.model.plant_checks import Location

_PART = r"""\s*(?:"([^"]*)"|'([^']*)'|([\w-]+))\s*"""
_KEY = rf"{_PART}(?:\.{_PART})*"
_HEADING = re.compile(rf"\s*\[\[?(?P<key>{_KEY})]]?\s*$")
_SETTING = re.compile(rf"(?P<key>{_KEY})=")


def line_of(text: str, location: Location) -> int | None:
    """The key's line, or else that of its section. `text` has no comments."""
    section: Location = ()
    nearest = None
    for number, line in enumerate(text.split("\n"), start=1):
        if heading := _HEADING.match(line):
            section = _parts(heading["key"])
            if location[: len(section)] == section or (
                location and not nearest and section[: len(location)] == location
            ):
                nearest = number
        elif setting := _SETTING.match(line):
            key = (*section, *_parts(setting["key"]))
            if location[: len(key)] == key:
                return number
    return nearest


def _parts(key: str) -> Location:
    return tuple("".join(forms).strip() for forms in re.findall(_PART, key))
