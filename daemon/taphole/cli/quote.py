"""`taphole quote`: a shipping date for a new order, from files."""

import sys
from pathlib import Path

import click

from taphole.cli.options import FILE, method_option, past_options
from taphole.cli.progress import progress


@click.command()
@click.argument("plant_file", metavar="PLANT", type=FILE)
@click.argument("orders_file", metavar="ORDERS", type=FILE)
@click.option("--product", required=True, metavar="CODE", help="A product that the order book or the events have.")
@click.option("--quantity", required=True, metavar="N", type=int, help="Castings.")
@click.option("--lead-days", metavar="N", type=int, help="From pouring to shipping. Default: the product's longest.")
@method_option
@past_options
def quote(
    plant_file: Path,
    orders_file: Path,
    product: str,
    quantity: int,
    lead_days: int | None,
    method: str,
    events_file: Path | None,
    previous: tuple[Path, ...],
    now: str | None,
) -> None:
    """Say when a new order could be shipped, as JSON."""
    from taphole.cli.input_files import read_files, say_note
    from taphole.model.errors import InputError, shown, suggestion
    from taphole.solve.compose import BrokenPlanError
    from taphole.solve.warm_up import warm_up
    from taphole.usecases import plan as planning
    from taphole.usecases import quote as quoting
    from taphole.usecases.questions import read_question

    enquiry = read_question(quoting.Enquiry, {"product": product, "quantity": quantity, "lead_days": lead_days}, "--")
    with progress("Reading the files"):
        plant, book, listing = read_files(plant_file, orders_file)
        past = planning.read_past(plant, book, [events_file] if events_file else [], previous, now, say_note, "--")
        problem = planning.problem_at(plant, book, past)
    if enquiry.product not in problem.book:
        hint = suggestion(enquiry.product, problem.book)
        raise InputError(f"--product is {shown(product)}: correct it, or list it in ORDERS with a quantity of 0.{hint}")
    with progress("Preparing the planner"):
        warm_up(method, lambda words: click.echo(words, file=sys.stderr))
    try:
        with progress("Looking for room"):
            answer = quoting.quote(problem, enquiry, method)
    except BrokenPlanError as error:
        raise click.ClickException(f"the plan failed its check, so no date is given: {error}") from None
    click.echo(answer.to_json().encode())
    click.echo(listing, err=True)
