"""A program written against a release keeps working: its imports, commands, settings and schemas."""

import subprocess
import sys

import pytest

from tests.release import names, schemas
from tests.release.commands import output_of, run, usage
from tests.release.compare import assert_none
from tests.release.reading import recorded
from tests.support.rig import Rig, environment


def test_every_name_is_there_with_its_arguments_fields_and_methods(release):
    described = recorded(release, "names")
    listed = [line.split()[:2] for line in (release / "names.txt").read_text().splitlines()]
    assert_none(
        fault
        for module, name in listed
        for fault in names.breaks(described[f"{module} {name}"], names.imported(module, name), f"{module}.{name}")
    )


def test_the_program_runs_unchanged(release, compiled_planner, tmp_path):
    files = [release / "works" / "plant.toml", release / "works" / "orders.csv"]
    command = [sys.executable, release / "program.py", *files, tmp_path]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    # The last word is a cost, which a better planner may lower.
    assert done.stdout.split()[:-1] == recorded(release, "program-output").split()[:-1]


def test_every_command_takes_its_arguments_and_flags(release):
    commands = recorded(release, "commands")
    # Flags are tried, since one may be kept yet left out of the help. With `--help`, nothing else runs.
    trials = [
        [*name.split(), "--help", *(f"{flag}=1" if takes["value"] else flag for flag, takes in old["flags"].items())]
        for name, old in commands.items()
    ]
    for (name, old), text in zip(commands.items(), output_of(trials), strict=True):
        now = usage(text)
        assert now["least_arguments"] <= old["least_arguments"], name
        assert now["most_arguments"] >= old["most_arguments"], name
        assert now["required_flags"] <= old["required_flags"], name
        for flag, takes in now["flags"].items():
            if takes["choices"] and flag in old["flags"]:
                assert set(old["flags"][flag]["choices"]) <= set(takes["choices"]), (name, flag)


def test_every_setting_is_read(release, database_url, kafka, tmp_path):
    sound = Rig(database_url, kafka.bootstrap, tmp_path).settings | {"TAPHOLE_HTTP": "127.0.0.1:0"}
    for name, refused in recorded(release, "settings").items():
        # With the variable unread, the daemon starts and never returns.
        done = run(["serve"], sound | {name: refused}, seconds=60)
        assert (done.code, name in done.err.split()) == (2, True), (name, done.err)


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    return schemas.published(tmp_path_factory.mktemp("schemas"))


@pytest.mark.parametrize("way", ["in", "out"])
def test_the_schemas_keep_every_route_topic_and_field(release, published, way):
    assert_none(schemas.breaks(recorded(release, "schemas")[way], published[way], incoming=way == "in"))
