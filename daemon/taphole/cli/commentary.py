"""What the terminal shows of a simulated run."""

import sys

import click

from taphole.model.plan import Plan
from taphole.model.plant import Plant
from taphole.simulator.driver import Driver
from taphole.simulator.outcome import outcome_of


def show_plan(plant: Plant, plan: Plan) -> None:
    when = plant.clock.local(plan.start.minute, ending=plan.start.minute > 0)
    ahead = f"{plan.score.good_hours}/{plan.score.hours} good hours ahead"
    cause = "".join(letter if letter.isprintable() else " " for letter in plan.trigger.summary)
    line = f"{when:%a %d %b %H:%M}  plan {plan.version:<4} {ahead:>24}  {plan.solve_seconds:5.2f} s  {cause}"
    click.echo(line, file=sys.stdout)  # So that it goes above a progress bar.


def show_outcome(driver: Driver) -> None:
    done = outcome_of(driver.foundry)
    share = f" ({done.pigged_kg / done.melted_kg:.1%})" if done.melted_kg else ""
    plant = driver.foundry.plant
    heats = {"Heats": f"{done.heats:,}, of which {done.heat_mishaps:,} late, short, off grade or lost"}
    where = "machines and furnaces" if plant.furnaces else "machines"
    rows = {
        "Good hours": f"{done.good_hours} of {done.hours}",
        "Iron": f"{done.melted_kg:,.0f} kg melted, {done.pigged_kg:,.0f} kg pigged{share}",
        **(heats if plant.furnaces else {}),
        **({"Grades": f"{done.grade_changes:,} changes"} if len(plant.grades) > 1 else {}),
        "Conveyor": f"{done.short_flasks:,} flasks short",
        "Moulds": f"{done.moulded:,} made, {done.scrapped:,} castings scrapped",
        "Changeovers": f"{done.changeovers:,}",
        "Orders": f"{done.filled_orders:,} filled, {done.unfilled_orders:,} open, {done.late_orders:,} late",
        "Breakdowns": f"{done.breakdowns} on {where}" + f", {done.melt_troubles} at the cupola" * plant.has_cupola,
        "Events sent": f"{driver.events_sent:,}",
        "Plans": f"{driver.plan.version if driver.plan else 0:,}",
    }
    click.echo("\nSummary, from the simulated foundry's own books")
    for name, value in rows.items():
        click.echo(f"  {name:<12} {value}")
