"""A plant file and an order book to start from."""

from datetime import date, timedelta

PLANT = """\
# A foundry, for Taphole. Change the figures to your own; a setting behind # is optional.

name = "my-foundry"            # Events name the plant by this.

[calendar]
timezone = "{timezone}"
first_day = {first_day}
days = 3                       # Working days to plan.
day_start = "06:00"
hours_per_day = 8
weekdays = ["mon", "tue", "wed", "thu", "fri"]
# holidays = [{holiday}]
# hours = {{ fri = 6 }}          # Days of another length.
# rolling = true               # Always plan `days` ahead of today.

[cupola]
kg_per_hour = 1000             # Iron that is melted and not poured is pigged.
tolerance_kg = 100             # How far pouring may run ahead of the melt, or behind it.

[conveyor]                     # It carries the small moulds.
flasks_per_hour = 40
tolerance = 4

# The three technologies. Leave out any that you lack.

[small]                        # Poured in the hour in which they are made.
machines = ["S1", "S2"]
changeover_min = 30            # To fit another pattern.
min_between_changes_min = 120

[large]                        # These can wait for iron.
machines = ["L1", "L2"]
changeover_min = 45
max_stock = 20                 # Room for finished moulds.

[hand]                         # Crews. Each hand product names its own.
machines = ["H1", "H2"]
max_stock = 6

[live]
# pours = "reported"           # If your system sends pieces_poured.
# default_repair_min = 120     # For a breakdown with no end given.

# How your order books are written. Taphole asks for a setting when a file leaves it in doubt.

[order_book]
# sheet = "Orders"
# encoding = "cp1250"          # For CSV that is not Unicode.
# decimal = ","                # So 1.200 is twelve hundred.
# dates = "dmy"                # So 03/04/2027 is in April.

[order_book.columns]           # Your own headings.
# product = "Part no."
# quantity = ["Ordered", "Pieces"]

[order_book.technologies]      # Your own words.
# small = "Conveyor"
"""
# Each due date is a working day, counted from the first.
ORDERS = """\
product,technology,crew,iron_kg,moulding_min,quantity,order,due,priority
bracket,small,,4.5,2,240,A-101,{1},
bracket,small,,4.5,2,120,A-107,{2},
hinge,small,,5,2,300,A-102,{2},
0042,small,,5.5,2.5,300,A-103,,
wheel,large,,200,20,16,A-104,{1},2
wheel,large,,200,20,24,A-108,{2},
drum,large,,100,15,50,A-105,{2},
housing,large,,60,12,40,A-109,,
machine bed,hand,H1,400,150,4,A-106,{2},
grate,hand,H2,80,30,26,A-110,,
"""


def starter_files(today: date, timezone: str) -> dict[str, str]:
    """By file name. Work begins on the next weekday."""
    coming = (today + timedelta(days=ahead) for ahead in range(1, 15))
    days = [day for day in coming if day.weekday() < 5]
    return {
        "plant.toml": PLANT.format(timezone=timezone, first_day=days[0], holiday=days[-1]),
        "orders.csv": ORDERS.format(*days),
    }
