"""Writes the dashboards: `python deploy/grafana/generate.py [FOLDER]`."""

import json
import sys
from pathlib import Path

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, statetimeline, timeseries
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.models import common as options
from grafana_foundation_sdk.models import dashboard as model

SOURCE = options.DataSourceRef(type_val="prometheus", uid="prometheus")
Panel = stat.Panel | timeseries.Panel | statetimeline.Panel


def query(expression: str, legend: str = "", number: int = 0) -> prometheus.Dataquery:
    return prometheus.Dataquery().datasource(SOURCE).expr(expression).legend_format(legend).ref_id("ABCDEF"[number])


def colours(first: str, *steps: tuple[float, str]) -> dashboard.ThresholdsConfig:
    later = [model.Threshold(value, colour) for value, colour in steps]
    return (
        dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps([model.Threshold(None, first), *later])
    )


def words(zero: tuple[str, str], one: tuple[str, str]) -> list[model.ValueMapping]:
    """A text and a colour for each of the two values."""
    return [model.ValueMap({"0": model.ValueMappingResult(*zero), "1": model.ValueMappingResult(*one)})]


def figure(title: str, expression: str, unit: str = "none", warn_from: float | None = None) -> stat.Panel:
    """An instant query, so that a figure that has gone shows as missing and not as its last value."""
    shades = colours("text") if warn_from is None else colours("green", (warn_from, "orange"))
    panel = stat.Panel().title(title).datasource(SOURCE).span(4).height(4).unit(unit).thresholds(shades)
    panel.reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"])).graph_mode(options.BigValueGraphMode.NONE)
    return panel.with_target(query(expression).instant())


def graph(title: str, unit: str, lines: dict[str, str], about: str = "") -> timeseries.Panel:
    panel = timeseries.Panel().title(title).description(about).datasource(SOURCE).span(12).height(8).unit(unit).min(0)
    legend = common.VizLegendOptions().show_legend(True).display_mode(options.LegendDisplayMode.LIST)
    panel.legend(legend.placement(options.LegendPlacement.BOTTOM))
    return panel.targets([query(expression, name, number) for number, (name, expression) in enumerate(lines.items())])


def timeline(title: str, expression: str, legend: str, zero: str, one: str) -> statetimeline.Panel:
    panel = statetimeline.Panel().title(title).datasource(SOURCE).span(12).height(8).merge_values(True)
    # Coloured by thresholds, which is the default, a timeline would show their ranges in place of the words.
    panel.color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.FIXED))
    return panel.mappings(words((zero, "red"), (one, "green"))).with_target(query(expression, legend))


def board(name: str, since: str, panels: list[Panel]) -> dashboard.Dashboard:
    built = dashboard.Dashboard(f"Taphole: the {name}").uid(f"taphole-{name}").tags(["taphole"]).readonly()
    built.time(since, "now").refresh("30s").timezone("browser").tooltip(model.DashboardCursorSync.CROSSHAIR)
    for number, panel in enumerate(panels, 1):
        built.with_panel(panel.id(number))
    return built


def of_plant(metric: str, labels: str = "") -> str:
    """Without `instance`, a line goes on unbroken when the plant moves to another worker."""
    return f'max(taphole_{metric}{{plant="$plant"{labels and ", " + labels}}})'


def kg(metric: str, labels: str = "") -> str:
    return f"{of_plant(metric, labels)} / 1000"


def melt_shop() -> list[Panel]:
    def each(label: str, metric: str) -> str:
        return f'max by ({label}) (taphole_{metric}{{plant="$plant"}})'

    def lately(label: str, metric: str) -> str:
        series = f'taphole_{metric}{{plant="$plant"}}'
        now, then = f"max by (furnace, grade) ({series})", f"min by (furnace, grade) (min_over_time({series}[8h]))"
        return f"sum by ({label}) ({now} - {then})"

    ahead = "Planned for the next 8 working hours."
    heats = {
        "{{furnace}}: tapped in 8 h": lately("furnace", "tapped_heats"),
        "{{furnace}}: next 8 h": each("furnace", "plan_heats"),
    }
    iron = {
        "{{grade}}: heats tapped in 8 h": f"{lately('grade', 'tapped_grams')} / 1000",
        "{{grade}}: next 8 h": f"{each('grade', 'plan_melt_grams')} / 1000",
    }
    flasks = {"{{line}}": each("line", "flasks_in_use"), "{{line}}: all": each("line", "line_flasks")}
    panels = [
        graph("Heats", "none", heats),
        graph("Iron by grade", "masskg", iron),
        graph("Furnace use", "percentunit", {"{{furnace}}": each("furnace", "furnace_utilisation_ratio")}, ahead).span(
            8
        ),
        graph("Heats overdue", "s", {"{{furnace}}": each("furnace", "heat_late_seconds")}).span(8),
        graph("Flasks in use", "none", flasks).span(8),
    ]
    return [panel.line_interpolation(options.LineInterpolation.STEP_AFTER) for panel in panels]


def floor() -> dashboard.Dashboard:
    lagging = "Each hour shows once it has closed, and stays until the next has."
    iron = {
        "planned": kg("last_hour_planned_grams"),
        "tapped": kg("last_hour_tapped_grams"),
        "melt now": kg("melt_grams"),
    }
    conveyor = {
        "planned": of_plant("last_hour_planned_flasks"),
        "moulded": of_plant("last_hour_moulded_flasks"),
        "planned now": of_plant("conveyor_planned_flasks"),
        "least": of_plant("conveyor_band_flasks", 'edge="least"'),
        "most": of_plant("conveyor_band_flasks", 'edge="most"'),
    }
    orders = {"late": of_plant("plan_late_orders"), "unfilled": of_plant("plan_unfilled_orders")}
    pigged = {f"next {hours} h": kg("plan_pigged_grams", f'ahead="{hours}h"') for hours in (2, 8)}
    shares = {
        "good hours": of_plant("plan_good_hours_ratio"),
        "melt poured": of_plant("iron_utilisation_ratio"),
        "gap to the lower bound": of_plant("plan_gap_ratio"),
    }
    silence = f"{of_plant('clock_timestamp_seconds')} - ({of_plant('last_event_timestamp_seconds')} > 0)"
    up = 'min by (machine) (taphole_machine_up{plant="$plant"})'
    steps = options.LineInterpolation.STEP_AFTER
    panels: list[Panel] = [
        figure("Shift", of_plant("working_time")).mappings(words(("Off", "text"), ("Working", "green"))),
        figure("Since the last event", silence, "s"),
        figure("To be pigged in 2 h", pigged["next 2 h"], "masskg", warn_from=1),
        figure("Late orders", orders["late"], warn_from=1),
        figure("Unfilled orders", orders["unfilled"], warn_from=1),
        figure("Moulds to make", of_plant("remaining_moulds")),
        graph("Iron in the last closed hour", "masskg", iron, lagging).line_interpolation(steps),
        graph("Conveyor flasks in the last closed hour", "none", conveyor, lagging).line_interpolation(steps),
        timeline("Machines and furnaces", up, "{{machine}}", "Down", "Up"),
        graph("Orders at risk", "none", orders).line_interpolation(steps),
        graph("Iron that the plan pigs", "masskg", pigged).line_interpolation(steps).span(8),
        graph("The plan's quality", "percentunit", shares).span(8),
        graph("The plan's cost", "none", {"cost": of_plant("plan_cost")}).span(8),
    ]
    plants = dashboard.QueryVariable("plant").label("Plant").datasource(SOURCE)
    plants.query("label_values(taphole_working_time, plant)").refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED)
    built = board("floor", "now-12h", panels).with_row(dashboard.Row("Melt shop and flasks").id(len(panels) + 1))
    for number, panel in enumerate(melt_shop(), len(panels) + 2):
        built.with_panel(panel.id(number))
    return built.with_variable(plants.sort(model.VariableSort.ALPHABETICAL_ASC))


def quantiles(histogram: str) -> dict[str, str]:
    buckets = f"sum by (le) (rate(taphole_{histogram}_bucket[15m]))"
    return {name: f"histogram_quantile({q}, {buckets})" for name, q in (("median", 0.5), ("95th percentile", 0.95))}


def daemon() -> dashboard.Dashboard:
    def by_worker(expression: str) -> dict[str, str]:
        return {"{{instance}}": expression}

    rejected = "(sum(max by (plant) (taphole_rejected_open)) or vector(0)) + max(taphole_rejected_open_without_plant)"
    events = "sum by (outcome) (rate(taphole_events_total[$__rate_interval]))"
    by_way = "sum by (way) (rate(taphole_way_events_total[$__rate_interval]))"
    failures = "sum by (plant, reason) (increase(taphole_replan_failures_total[15m])) > 0"
    ready = 'max by (instance) (taphole_ready) or max by (instance) (up{job="taphole"})'
    panels: list[Panel] = [
        figure("Workers ready", "sum(taphole_ready) or vector(0)").thresholds(colours("red", (1, "green"))),
        figure("Plants", "max(taphole_plants_loaded)"),
        figure("Consumer lag", "sum(taphole_consumer_lag)", warn_from=1000),
        figure("Oldest in the outbox", "max(taphole_outbox_oldest_age_seconds)", "s", warn_from=120),
        figure("Longest replan due", "max(taphole_replan_due_seconds)", "s", warn_from=120),
        figure("Open rejected events", rejected, warn_from=1),
        graph("Events a second", "none", {"{{outcome}}": events}),
        graph("Consumer lag", "none", by_worker("taphole_consumer_lag")),
        graph("Events a second, by way in", "none", {"{{way}}": by_way}),
        timeline("Ways in", "min by (way) (taphole_way_up)", "{{way}}", "Stopped", "Running"),
        graph("From event to published plan", "s", quantiles("event_to_plan_seconds"), "Over 15 minutes."),
        graph("Replan time", "s", quantiles("replan_duration_seconds"), "Over 15 minutes."),
        graph("Replan failures in 15 minutes", "none", {"{{plant}}: {{reason}}": failures}).no_value("None"),
        graph("Outbox", "none", {"messages": "max(taphole_outbox_pending)"}),
        timeline("Workers", ready, "{{instance}}", "Not ready", "Ready"),
        graph("Plants on each worker", "none", by_worker("count by (instance) (taphole_working_time)")),
        graph("Cores in use", "none", by_worker('rate(process_cpu_seconds_total{job="taphole"}[$__rate_interval])')),
        graph("Memory", "bytes", by_worker('process_resident_memory_bytes{job="taphole"}')),
    ]
    return board("daemon", "now-3h", panels)


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("dashboards")
    for make in (floor, daemon):
        text = json.dumps(make().build(), cls=JSONEncoder, indent=2, sort_keys=True)
        (folder / f"{make.__name__}.json").write_text(text + "\n")
