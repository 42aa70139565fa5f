"""The calendar, and the working clock on which nights and days off do not exist."""

import threading
from bisect import bisect_right
from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Annotated, Any, Literal, NamedTuple, get_args
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator

from taphole.model import limits
from taphole.model.errors import suggestion
from taphole.model.fields import Day, Number, Section

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
HOUR = timedelta(hours=1)
DayLength = Annotated[int, Field(ge=1, le=24), Number]


class Calendar(Section):
    timezone: str
    first_day: Day
    days: Annotated[int, Field(ge=1, le=limits.HORIZON_DAYS), Number]
    day_start: time = time(6)
    hours_per_day: DayLength = 8
    weekdays: Annotated[tuple[Weekday, ...], Field(min_length=1)] = WEEKDAYS[:5]
    holidays: tuple[Day, ...] = ()
    hours: dict[str, DayLength] = Field(default_factory=dict)
    rolling: bool = False

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            hint = suggestion(name, available_timezones())
            raise ValueError(f"use an IANA time zone such as 'Europe/Budapest'.{hint}") from None
        return name

    @field_validator("day_start", mode="before")
    @classmethod
    def _written_time(cls, value: object) -> object:
        if isinstance(value, int | float):
            raise ValueError('write a time of day as "06:00"')
        return "0" + value if isinstance(value, str) and value[1:2] == ":" else value

    @field_validator("day_start")
    @classmethod
    def _local_minute(cls, value: time) -> time:
        if value.tzinfo or value.second or value.microsecond:
            raise ValueError('write a local time in whole minutes, as "06:00"')
        return value

    @field_validator("hours")
    @classmethod
    def _weekdays_or_dates(cls, hours: dict[str, int]) -> dict[str, int]:
        try:
            return {key if key in WEEKDAYS else date.fromisoformat(key).isoformat(): n for key, n in hours.items()}
        except ValueError:
            raise ValueError(f"each key should be a date or one of {', '.join(WEEKDAYS)}") from None

    @property
    def usual(self) -> "Calendar":
        """As the plant file has it."""
        return self

    @property
    def changes(self) -> Mapping[date, int]:
        """The days to which events have given another length."""
        return {}

    def changed(self, days: Mapping[date, int]) -> "Calendar":
        """With these changes, in place of any that it has."""
        settings: dict[str, Any] = dict(self.usual) | {"days": 1, "rolling": True}
        if not days:
            return self.usual
        return ChangedCalendar.model_construct(**settings, filed=self.usual, changed_days=dict(sorted(days.items())))


class ChangedCalendar(Calendar):
    """Its horizons keep the dates of the usual one's, so they have no set number of days, and any day may end one."""

    filed: Calendar
    changed_days: dict[date, int]

    @property
    def usual(self) -> Calendar:
        return self.filed

    @property
    def changes(self) -> Mapping[date, int]:
        return self.changed_days


class WorkDay(NamedTuple):
    number: int
    date: date
    start: datetime
    first_hour: int
    hours: int

    @property
    def end_hour(self) -> int:
        return self.first_hour + self.hours

    @property
    def end(self) -> datetime:
        return self.start + self.hours * HOUR


class WorkClock:
    """Maps working minutes to instants (UTC) and back. It runs on past the horizon without end."""

    def __init__(self, calendar: Calendar) -> None:
        self.calendar = calendar
        self.zone = ZoneInfo(calendar.timezone)
        self._holidays = frozenset(calendar.holidays)
        self._lock = threading.Lock()
        self._days = [self._day_from(calendar.first_day, 0, 0)]

    def _day_from(self, day: date, number: int, first_hour: int) -> WorkDay:
        calendar = self.calendar
        while not self.works_on(day):
            day += timedelta(days=1)
        local = datetime.combine(day, calendar.day_start, self.zone)
        # Adding to a local time moves the wall clock, which is what gives a night 7 or 9 hours.
        end = (local + self.hours_on(day) * HOUR).astimezone(UTC)
        start = local.astimezone(UTC)
        return WorkDay(number, day, start, first_hour, max(1, (end - start) // HOUR))

    def _days_until(self, enough: Callable[[WorkDay], bool]) -> list[WorkDay]:
        if not enough(self._days[-1]):
            with self._lock:
                while not enough(last := self._days[-1]):
                    self._days.append(self._day_from(last.date + timedelta(days=1), last.number + 1, last.end_hour))
        return self._days

    def day(self, number: int) -> WorkDay:
        return self._days_until(lambda day: day.number >= number)[number]

    def day_of_hour(self, hour: int) -> WorkDay:
        days = self._days_until(lambda day: day.end_hour > hour)
        return days[max(0, bisect_right(days, hour, key=lambda day: day.first_hour) - 1)]

    def day_begun_by(self, moment: datetime) -> WorkDay | None:
        days = self._days_until(lambda day: day.start > moment)
        number = bisect_right(days, moment, key=lambda day: day.start) - 1
        return days[number] if number >= 0 else None

    def due_day(self, due: date) -> int:
        """The number of the last working day on or before `due`; -1 before the first."""
        return bisect_right(self._days_until(lambda day: day.date > due), due, key=lambda day: day.date) - 1

    def working_days_before(self, day: date, count: int) -> date:
        """Counted by the calendar's weekdays and holidays, before its first day too."""
        while count:
            day -= timedelta(days=1)
            count -= self.works_on(day)
        return day

    def works_on(self, day: date) -> bool:
        if day in self.calendar.changes:
            return self.calendar.changes[day] > 0
        return WEEKDAYS[day.weekday()] in self.calendar.weekdays and day not in self._holidays

    def hours_on(self, day: date) -> int:
        """By the wall clock; 0 on a day off."""
        calendar = self.calendar
        usual = calendar.hours.get(WEEKDAYS[day.weekday()], calendar.hours_per_day)
        return calendar.changes.get(day, calendar.hours.get(day.isoformat(), usual)) if self.works_on(day) else 0

    def dawn(self, day: date) -> datetime:
        """When that day begins if it is worked, by the wall clock and with no zone."""
        return datetime.combine(day, self.calendar.day_start)

    def first_hour_from(self, day: date) -> int:
        """The first working hour on that date or after it."""
        return self.day(self.due_day(day - timedelta(days=1)) + 1).first_hour

    def real_hour(self, hour: int) -> float:
        """The hours that really pass from the start of hour 0 to the start of this one."""
        day = self.day_of_hour(hour)
        return (day.start - self._days[0].start) / HOUR + hour - day.first_hour

    def minute_at(self, moment: datetime) -> float:
        """Outside working hours the clock stands at the start of the next working day."""
        day = self.day_begun_by(moment)
        if day is None:
            return 0.0
        return 60 * day.first_hour + min(60.0 * day.hours, (moment - day.start).total_seconds() / 60)

    def hour_at(self, moment: datetime) -> int:
        """The hour that holds `moment`, or else the last one before it; -1 before the first."""
        day = self.day_begun_by(moment)
        return -1 if day is None else day.first_hour + min(day.hours - 1, (moment - day.start) // HOUR)

    def hour_start(self, hour: int) -> datetime:
        day = self.day_of_hour(hour)
        return day.start + (hour - day.first_hour) * HOUR

    def time_at(self, minute: float, *, ending: bool = False) -> datetime:
        """Between two days this is the morning, or with `ending` the evening before."""
        day = self.day_of_hour(int((minute - 1e-3 if ending else minute) // 60))
        return day.start + timedelta(seconds=round(60 * (minute - 60 * day.first_hour)))

    def local(self, minute: float, *, ending: bool = False) -> datetime:
        return self.time_at(minute, ending=ending).astimezone(self.zone)

    def end_hour(self, now: datetime | None = None) -> int:
        """Where the horizon ends. A fixed one rolls on by `days` when the day after its last begins."""
        calendar = self.calendar.usual
        today = self.day_begun_by(now) if now else None
        first = self.day(today.number + (calendar.rolling and now >= today.end) if now and today else 0)
        # Counted on the usual calendar, so that a Saturday worked adds to the horizon and pushes no day out of it.
        usual = clock_of(calendar) if self.calendar.changes else self
        number = max(0, usual.due_day(first.date))
        begins = number if calendar.rolling else number // calendar.days * calendar.days
        return self.first_hour_from(usual.day(begins + calendar.days).date)


@lru_cache(maxsize=256)
def _clock(settings: str, changes: tuple[tuple[date, int], ...]) -> WorkClock:
    return WorkClock(Calendar.model_validate_json(settings).changed(dict(changes)))


def clock_of(calendar: Calendar) -> WorkClock:
    return _clock(calendar.usual.model_dump_json(), tuple(calendar.changes.items()))
