"""`taphole replay`: catch the database up from Kafka."""

import click

from taphole.cli.options import data_option


@click.command()
@data_option
def replay() -> None:
    """Catch the database up from Kafka, after restoring a backup.

    It reads every event that Kafka still holds, and the plans that were published since the backup.
    Nothing counts twice, so it can be run again. Stop the workers first, and start them when it is done.
    """
    import asyncio

    from taphole.cli import settings
    from taphole.cli.stored import open_database
    from taphole.model.errors import UnavailableError
    from taphole.usecases.catch_up import catch_up

    broker = settings.broker()
    found = asyncio.run(catch_up(open_database(), broker))
    counts = ", ".join(f"{found.outcomes[name]:,} {name}" for name in ("accepted", "duplicate", "rejected"))
    click.echo(f"Events: {counts}.")
    for plant, version in sorted(found.versions.items()):
        click.echo(f"{plant}: plan {version} is in force.")
    for plant, count in sorted(found.of_deleted.items()):
        click.echo(f"{plant}: {count:,} messages were ignored, since they were sent before it was deleted.")
    for plant in sorted(found.deleted_since):
        click.echo(f"warning: {plant} was deleted, and the backup has brought it back; see `taphole delete`", err=True)
    for plant, count in sorted(found.lost_plans.items()):
        click.echo(
            f"warning: {broker.topics.history} no longer has {count:,} of {plant}'s plans, so the pours that they "
            "asked for are not counted; check the stock of large and hand moulds",
            err=True,
        )
    if found.outcomes["rejected"]:
        click.echo(
            "See them with `taphole rejected`. If a file was loaded after the backup, load it and `taphole retry`."
        )
    for topic in found.compacted_topics:
        click.echo(
            f"warning: {topic} is compacted, so it may hold only the last message of each key. Earlier ones come back "
            f"only if they were accepted before, from {broker.topics.events}; check the quantities",
            err=True,
        )
    if found.unread_topics:
        reasons = "".join(f"\n{topic}: {reason}" for topic, reason in sorted(found.unread_topics.items()))
        raise UnavailableError(f"all was replayed but these topics; mend them and run it again{reasons}")
