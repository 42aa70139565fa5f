"""Gives the plants of a database from before the ledgers theirs."""

from sqlalchemy import Connection, exists, select

from taphole.model.errors import Note, shown
from taphole.store.recount import rebuild_accounts
from taphole.store.tables import ledgers, plants, quantities


def fill_ledgers(connection: Connection, note: Note) -> None:
    """The log and the loaded books are played again. `note` hears of each product that this corrects."""
    without = select(plants.c.name).where(~exists().where(ledgers.c.plant == plants.c.name)).order_by(plants.c.name)
    for name in connection.scalars(without).all():
        query = select(quantities.c.product, quantities.c.remaining).where(quantities.c.plant == name)
        before = dict(connection.execute(query).all())
        rebuild_accounts(connection, name, new_ledgers=True)
        for code, remaining in connection.execute(query.order_by(quantities.c.product)):
            if remaining != (was := before.get(code, 0)):
                note(f"{name}: {shown(code)} had {was:,} left to make, and by its ledger has {remaining:,}.")
