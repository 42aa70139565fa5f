"""A plant file and an order book to start from. Both books are synthetic."""

from datetime import date, timedelta

_CALENDAR = """\
# A foundry, for Taphole. Change the figures to your own; a setting behind # is optional.

name = {name:<24}# Events name the plant by this.

[calendar]
timezone = "{timezone}"
first_day = {first_day}
days = {days:<24}# Working days to plan.
day_start = "06:00"
hours_per_day = {hours:<15}# The span in which anything works.
weekdays = ["mon", "tue", "wed", "thu", "fri"]
# holidays = [{holiday}]
# hours = {{ fri = 6 }}          # Days of another length.
# rolling = true               # Always plan `days` ahead of today.

"""
_COST_AND_LAYOUT = """\
[cost]                         # What the planner weighs. A kg of pigged iron is 1.
late_order = 10                # For each day that a customer's order waits, rising with its age.
# changeover = 25

# How your order books are written. Taphole asks for a setting when a file leaves it in doubt.

[order_book]
# sheet = "Orders"
# encoding = "cp1250"          # For CSV that is not Unicode.
# decimal = ","                # So 1.200 is twelve hundred.
# dates = "dmy"                # So 03/04/2027 is in April.
# quantities = "open"          # For the daemon, if they list what is still to be poured.
# leave_out = ["90", "held"]   # Statuses of lines that are not to be made.
# ignore = ["Order date"]      # Columns that need no warning.

[order_book.columns]           # Your own headings.
# product = "Part no."
# quantity = ["Ordered", "Pieces"]

[order_book.technologies]      # Your own words.
"""
_PLANT_OF_1974 = """\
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
# report_every_h = 1           # 8 if counts are booked once a shift.
# default_repair_min = 120     # For a breakdown with no end given.

"""
_PRESENT_DAY_PLANT = """\
# Shifts. The gaps between their windows are breaks. Whatever names no shift works all day.

[shifts.early]
hours = ["06:00-09:30", "09:50-14:00"]

[shifts.late]
hours = ["14:00-18:00", "18:20-22:00"]
weekdays = ["mon", "tue", "wed", "thu"]

[shifts.melting]
hours = ["06:00-22:00"]

# Furnaces, each under its own name. A [cupola] can stand beside them, or in their place.

[furnaces.F1]
capacity_kg = 2000             # The largest heat. Iron that is melted and not poured is pigged.
min_kg = 600                   # The smallest.
heat_min = 55                  # From charging to tapping.
hold_h = 1                     # Hours for which a heat can wait, after the one in which it is ready.
grades = ["GJL-200", "GJL-250", "GJS-500"]
grade_change_min = 15          # Added to a heat that follows another grade.
shift = "melting"

[furnaces.F2]
capacity_kg = 1000
min_kg = 300
heat_min = 70
grades = ["GJL-250", "GJS-500"]
grade_change_min = 20
shift = "melting"

# Moulding lines, each under the name that the order book's `line` column uses.

[lines.automatic]
kind = "conveyor"              # Poured in the hour in which they are made.
machines = ["A1"]
changeover_min = 10            # To fit another pattern.
max_flasks_per_hour = 80
# min_flasks_per_hour = 20     # An hour with fewer has a cost.
shift = ["early", "late"]

[lines.no-bake]
kind = "floor"                 # These moulds can wait for iron.
machines = ["N1", "N2"]
changeover_min = 20
flasks = 40                    # A mould keeps its flask until it has cooled.
# max_stock = 30               # Room for moulds that wait.
shift = "early"

[machines.N1]                  # Where one machine differs from its line.
shift = ["early", "late"]

[lines.pit]
kind = "hand"                  # Crews: no changeovers.
machines = ["H1", "H2"]
flasks = 8
shift = "early"

"""
# Each date is a working day, counted from the first.
_ORDERS_OF_1974 = """\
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
_PRESENT_DAY_ORDERS = """\
order,product,line,machines,grade,iron_kg,moulding_min,cavities,scrap_pct,cooling_h,lead_days,not_before,quantity,due,priority
SO-101,bracket,automatic,,GJL-200,18,0.8,4,3,,1,,1200,{1},
SO-107,bracket,automatic,,GJL-200,18,0.8,4,3,,1,,800,{3},
SO-102,brake drum,automatic,,GJL-250,32,1,2,4,,1,,600,{2},2
SO-103,0042,automatic,,GJL-250,14,0.75,8,2,,,,2400,{2},
SO-104,hub,automatic,,GJS-500,24,0.9,2,5,,1,,500,{3},
SO-104,axle housing,no-bake,,GJS-500,160,18,1,5,8,1,,24,{3},
SO-105,pump casing,no-bake,,GJL-250,120,15,1,3,6,1,,30,{2},
SO-108,flywheel,no-bake,N2,GJL-200,210,20,1,2,10,,{1},14,{2},
SO-106,machine bed,pit,H1,GJL-250,900,210,1,,36,2,,3,{4},
SO-109,gear blank,pit,,GJS-500,350,90,1,,20,,,4,,
"""


def present_day_files(today: date, timezone: str) -> dict[str, str]:
    """Furnaces, grades, named lines and shifts."""
    return _files(_PRESENT_DAY_PLANT, "automatic", 16, _PRESENT_DAY_ORDERS, today, timezone)


def present_day_plant(name: str, first_day: date, days: int, timezone: str) -> str:
    """That plant file alone, for another name and horizon."""
    return _calendar(name, first_day, days, 16, timezone) + _PRESENT_DAY_PLANT + _COST_AND_LAYOUT


def starter_files(today: date, timezone: str) -> dict[str, str]:
    """The plant of 1974."""
    return _files(_PLANT_OF_1974, "small", 8, _ORDERS_OF_1974, today, timezone)


def _calendar(name: str, first_day: date, days: int, hours: int, timezone: str) -> str:
    dates = {"first_day": first_day, "holiday": first_day + timedelta(weeks=2)}
    return _CALENDAR.format(name=f'"{name}"', days=days, hours=hours, timezone=timezone, **dates)


def _files(equipment: str, conveyor: str, hours: int, orders: str, today: date, timezone: str) -> dict[str, str]:
    """By file name. Work begins on the next weekday."""
    coming = (today + timedelta(days=ahead) for ahead in range(1, 15))
    days = [day for day in coming if day.weekday() < 5]
    calendar = _calendar("my-foundry", days[0], 3, hours, timezone)
    return {
        "plant.toml": f'{calendar}{equipment}{_COST_AND_LAYOUT}# {conveyor} = "Conveyor"\n',
        "orders.csv": orders.format(*days),
    }
