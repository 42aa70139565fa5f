"""Holding a quote to its word, by the checker's outcomes alone."""

from collections import defaultdict
from datetime import date

from taphole.model.orders import OrderLine


def with_order(book, code, quantity, due, name="quote", **terms):
    line = OrderLine(quantity=quantity, order=name, due=due, **terms)
    return book | {code: book[code].model_copy(update={"lines": (*book[code].lines, line)})}


def worse_off(plant, before, after):
    """The lines of `before` that `after` fills less, or finishes later than both their last day and their old one."""

    def day(line):
        return plant.clock.day_of_hour(line.last_pour_hour).date

    def by_terms(lines):
        found = defaultdict(list)
        for line in lines:
            found[line.product, line.order, line.due, line.priority].append(line)
        return found

    now, worse = by_terms(after), []
    for terms, lines in by_terms(before).items():
        for old, new in zip(reversed(lines), reversed(now[terms]), strict=False):
            later = not (old.unfilled or new.unfilled) and day(new) > max(day(old), old.pour_by or old.due or date.max)
            if later or new.unfilled > old.unfilled or new.late > old.late:
                worse.append(new)
    return worse


def is_on_time(lines, name="quote"):
    (line,) = (line for line in lines if line.order == name)
    return not (line.late or line.unfilled)
