"""Users, added in this process, which is quicker than the command."""

from click.testing import CliRunner

from taphole.cli.main import taphole


def command(rig, *args, **options):
    return CliRunner().invoke(taphole, [*map(str, args)], env=rig.settings, catch_exceptions=False, **options)


def add_user(rig, name: str, role: str) -> str:
    return command(rig, "user", "add", name, "--role", role).stdout.strip()


def bearer(token: str) -> dict[str, str]:
    return {"Authorization": f"Bearer {token}"}
