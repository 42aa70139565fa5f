"""Working the page as a foreman would."""

from urllib.parse import quote, urlencode

from playwright.sync_api import Locator, Page, expect

from tests.support.live import plan_after

CHART = "echarts.getInstanceByDom(document.getElementById('chart'))"


def series(page: Page, name: str) -> list:
    return page.evaluate(f"name => {CHART}.getOption().series.find(each => each?.id === name).data", name)


def bars(page: Page, kind: str) -> list[list[float]]:
    """The first hour, last hour and row of each bar of that kind."""
    return [bar["value"] for bar in series(page, "gantt") if bar["name"] == kind]


def hours_shown(page: Page) -> list[float]:
    return page.evaluate(f"(({{ startValue, endValue }}) => [startValue, endValue])({CHART}.getOption().dataZoom[0])")


def point_at(page: Page, hour: float, row: int) -> None:
    page.locator("#chart").scroll_into_view_if_needed()
    x, y = page.evaluate(f"at => {CHART}.convertToPixel({{ gridIndex: 0 }}, at)", [hour, row])
    page.locator("#chart").hover(position={"x": x, "y": y})


def press(scope: Page | Locator, name: str) -> None:
    scope.get_by_role("button", name=name, exact=True).click()


class Floor:
    def __init__(self, page: Page, daemon, name: str) -> None:
        self.page, self.daemon, self.name = page, daemon, name
        self.quoted = quote(name, safe="")
        self.dialog = page.get_by_role("dialog")

    def address(self, daemon=None, **query) -> str:
        return f"{(daemon or self.daemon).url}/?{urlencode({'plant': self.name, **query})}"

    def visit(self, **query) -> None:
        self.page.goto(self.address(**query))
        expect(self.page.locator(".card").first).to_be_visible()

    def card(self, machine: str) -> Locator:
        return self.page.locator(".card").filter(has=self.page.get_by_role("heading", name=machine, exact=True))

    def get(self, route: str):
        return self.daemon.get(f"/api/plants/{self.quoted}/{route}")

    def send(self, *events: dict) -> dict:
        self.daemon.post(f"/api/plants/{self.quoted}/events", [event | {"plant": self.name} for event in events])
        return self.caught_up()

    def caught_up(self) -> dict:
        """The plan that reflects every event, once the page shows it."""
        plan = plan_after(self.daemon, self.get("state")["events"], self.quoted)
        expect(self.page.locator("#status")).to_have_text(f"● Live, plan {plan['version']}")
        return plan

    def enter(self, **values) -> None:
        """Fills in the open dialog's fields, each found by the start of its label."""
        for label, value in values.items():
            field = self.dialog.locator(f"label:has(> span:text-matches('^{label}'))").first
            if field.locator("select").count():
                field.locator("select").select_option(label=value)
            else:
                field.locator("input").fill(str(value))

    def report(self, kind: str, **values) -> dict:
        press(self.page, kind)
        self.enter(**values)
        press(self.dialog, f"Report {kind.lower()}")
        expect(self.dialog).to_have_count(0)
        return self.caught_up()
