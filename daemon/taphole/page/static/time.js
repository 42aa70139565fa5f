// Plant time. Wall-clock readings are held as if they were UTC, so the browser's own zone never comes into it.

const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
export const SLACK_MIN = 0.001;

/** From a date, or a time that is written in the plant's zone. */
export const wall = (written) => new Date(written.length === 10 ? written : `${written.slice(0, 19)}Z`);
export const timeOf = (moment) => moment.toISOString().slice(11, 16);
export const shortDayOf = (moment) => `${WEEKDAYS[moment.getUTCDay()]} ${moment.getUTCDate()}`;
export const monthOf = (moment) => MONTHS[moment.getUTCMonth()];
export const dayOf = (moment) => `${shortDayOf(moment)} ${monthOf(moment)}`;
export const dayAndTimeOf = (moment) => `${dayOf(moment)} ${timeOf(moment)}`;

/** The working clock, on which nights and days off do not exist. */
export class Clock {
  constructor({ days, hour_starts }) {
    this.days = days;
    this.starts = hour_starts;
    this.firstHour = days[0].first_hour;
    this.endHour = days.at(-1).end_hour;
  }

  day(hour) {
    return this.days.find((day) => hour < day.end_hour) ?? this.days.at(-1);
  }

  /** The working hour that begins at `start`, one of `starts`. */
  hourAt(start) {
    return Number(Object.keys(this.starts).find((hour) => this.starts[hour] === start));
  }

  /** Between two days this is the morning, or with `ending` the evening before. */
  at(minute, ending = false) {
    const within = Math.floor((ending ? minute - SLACK_MIN : minute) / 60);
    const hour = Math.min(this.endHour - 1, Math.max(this.firstHour, within));
    return new Date(wall(this.starts[hour]).getTime() + Math.round(60 * (minute - 60 * hour)) * 1000);
  }

  /** The day is left out if it is that of `today`, a moment. */
  label(minute, today, ending = false) {
    const moment = this.at(minute, ending);
    if (!today) return dayAndTimeOf(moment);
    return dayOf(moment) === dayOf(today) ? timeOf(moment) : `${shortDayOf(moment)}, ${timeOf(moment)}`;
  }

  span(from, to) {
    return `${this.label(from)} – ${this.label(to, this.at(from), true)}`;
  }

  hours(first, last = first) {
    return this.span(60 * first, 60 * last + 60);
  }
}
