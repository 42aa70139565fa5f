"""`taphole recompute`: compute a stored plan again."""

from functools import partial

import click

from taphole.cli.options import data_option

ROWS_SHOWN = 5


@click.command()
@click.argument("plant_name")
@click.option("--version", type=click.IntRange(min=1), metavar="N", help="Which plan.  [default: the newest]")
@data_option
def recompute(plant_name: str, version: int | None) -> None:
    """Compute a stored plan again, and compare the rows.

    Exits 1 if they differ. Nothing is stored or published. Plans from a longer search in the background can be
    computed again too, since a search that is called off is never stored.
    """
    from taphole.cli.stored import open_database
    from taphole.cli.summary import plain
    from taphole.solve.compose import BrokenPlanError
    from taphole.solve.warm_up import warm_up
    from taphole.store.plan_history import read_solved
    from taphole.usecases.recompute import computed_again, rows_of

    with open_database().snapshot() as connection:
        problem, stored = read_solved(connection, plant_name, version)
    warm_up(stored.method, partial(click.echo, err=True))
    try:
        again = computed_again(problem, stored)
    except BrokenPlanError as error:
        raise click.ClickException(f"the plan computed again failed its check: {error}") from None
    old, new = rows_of(stored), rows_of(again)
    click.echo(plain(f"Plan {stored.version} of {stored.plant}: {stored.trigger.summary}"))
    click.echo(f"Computed again by the {again.method} method with seed {again.seed}, in {again.solve_seconds:.2f} s.")
    if old == new:
        click.echo(f"All {old.total():,} rows are the same, at a cost of {again.score.cost:,.1f}.")
        return
    click.echo(f"The rows differ. The cost was {stored.score.cost:,.1f} and is now {again.score.cost:,.1f}.")
    for title, rows in (("Only in the stored plan", old - new), ("Only in the new plan", new - old)):
        click.echo(f"{title}: {rows.total():,}")
        for row in sorted(rows)[:ROWS_SHOWN]:
            click.echo(plain(f"  minute {row.minute:,.1f}: {row.words}"))
    if stored.seconds is not None:
        click.echo(f"It was searched for {stored.seconds:g} s by the clock, so its rows depend on the machine's speed.")
    else:
        click.echo("Its search was a fixed amount of work: another release of Taphole made it, or it has been altered.")
    raise SystemExit(1)
