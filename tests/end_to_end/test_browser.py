"""The forms, the panel and the card, as a householder meets them. These tests also take the screenshots."""

import re
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from demo import recording
from demo.set_up import set_up_everything, set_up_neighbour
from tests.end_to_end.browser import DESKTOP, HASS, PHONE, browser, send, wait_until_drawn
from tests.end_to_end.server import demo

HTML_NAME = "<img src=x onerror=alert(1)>"


@pytest.fixture
def house():
    return recording.invented(datetime.now(UTC))


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()


def device(page, name):
    return page.locator("hearthwatt-device").filter(has=page.get_by_role("heading", name=name, exact=True))


def lane(page, name):
    return page.locator("hearthwatt-timeline").get_by_role("region", name=name, exact=True)


def set_up_a_home(seen, page):
    form = page.locator("dialog-data-entry-flow")
    press(page, "OK")
    form.get_by_role("spinbutton", name="Highest power").fill("5")
    press(form, "Next")
    form.get_by_role("spinbutton", name="Fees and energy tax").fill("0.124")
    form.get_by_role("spinbutton", name="VAT").fill("21")
    press(form, "Next")
    expect(form.get_by_text("This is how Hearthwatt reads it")).to_be_visible()
    seen.photograph(page, "check")
    press(form, "Submit")
    press(form, "Skip and finish")


def add_a_car(page):
    form = page.locator("dialog-data-entry-flow")
    page.goto("/config/integrations/integration/hearthwatt")
    press(page, "Add car")
    for title in ("Which charger?", "Before you go on"):
        expect(form.get_by_text(title)).to_be_visible()
        press(form, "Next")
    form.get_by_role("textbox", name="Name").fill(HTML_NAME)
    form.get_by_role("spinbutton", name="Capacity").fill("60")
    press(form, "Next")
    expect(form.get_by_text("Is this right?")).to_be_visible()
    press(form, "Submit")
    form.get_by_role("button", name=re.compile("finish", re.IGNORECASE)).click()


@pytest.mark.timeout(900)
def test_a_newcomer_sets_up_a_home_adds_a_car_reads_the_plan_and_hands_the_car_over(tmp_path, port, house):
    with (
        demo(tmp_path / "config", port, house) as client,
        browser(client.url, tmp_path) as seen,
        seen.page("/config/integrations/dashboard/add?domain=hearthwatt") as page,
    ):
        client.call("select.select_option", entity_id="select.house_prices", option="Dear now")
        set_up_a_home(seen, page)
        page.locator("ha-sidebar").get_by_role("link", name="Hearthwatt").click()
        expect(page.get_by_text("Hearthwatt is only watching")).to_be_visible()
        add_a_car(page)

        page.goto("/hearthwatt")
        car = device(page, HTML_NAME)
        expect(page.locator("hearthwatt-summary .headline")).to_contain_text(f"{HTML_NAME} is charging")
        wait_until_drawn(page)
        assert page.locator("hearthwatt-panel img").count() == 0
        paid = float(client.state("sensor.hearthwatt_buy_price"))
        expect(lane(page, "Prices per kWh")).to_contain_text(f"You pay €{paid:.2f}")
        seen.photograph(page, "watching")

        # From here on, with the keyboard alone.
        press(page, "48 h")
        page.get_by_role("slider", name="Time shown").press("End")
        expect(lane(page, "Prices per kWh")).to_contain_text("(estimate)")
        page.keyboard.press("Home")
        expect(lane(page, "House")).to_contain_text(re.compile(r"Measured [\d.]+\skW"))
        car.get_by_role("switch", name="Handed over").press("Space")
        client.wait("the car to stop", lambda: client.state("sensor.house_charger_power") == "0")
        expect(car).to_contain_text(re.compile(r"Active · \d+% · 0\skW"))
        car.get_by_role("button", name="Set a target").press("Enter")
        expect(car.get_by_label("Level in %")).to_be_focused()
        car.get_by_label("Level in %").fill("90")
        page.keyboard.press("Enter")
        expect(car).to_contain_text(re.compile(r"Next target: 90% by .*07:00"))
        expect(car).to_contain_text(re.compile(r"Charging at €[\d.]+ to have 90% by|short of 90%"))

        page.get_by_role("link", name="Savings").click()
        expect(page.get_by_role("region", name="Would have saved").get_by_role("row")).to_have_count(8)
        page.get_by_role("link", name="Carbon").click()
        expect(page.get_by_text("needs to know how clean your grid is")).to_be_visible()
        assert len(send(page, type="blueprint/list", domain="automation").keys() & BLUEPRINTS) == 3

        (entry,) = send(page, type="config_entries/get", domain="hearthwatt")
        send(page, type="config_entries/disable", entry_id=entry["entry_id"], disabled_by="user")
        expect(page.get_by_text("This home is disabled")).to_be_visible()
        seen.photograph(page, "disabled")
        page.evaluate(
            f"id => {HASS}.callApi('DELETE', `config/config_entries/entry/${{id}}`)", entry["entry_id"]
        )
        expect(page.get_by_role("link", name="Set up Hearthwatt")).to_be_visible()
        seen.photograph(page, "empty")


BLUEPRINTS = {f"hearthwatt/{name}.yaml" for name in ("intent_changed", "target_at_risk", "failsafe")}


def use_the_controls(client, page):
    battery, dishwasher = device(page, "Battery"), device(page, "Dishwasher")
    press(battery, "Hold its charge")
    press(battery, "Save")
    expect(battery).to_contain_text("You asked it to hold until")
    assert client.state("select.battery_override") == "hold"
    press(battery, "Back to the plan")
    expect(battery).not_to_contain_text("You asked it")
    press(dishwasher, "Plan a run")
    dishwasher.get_by_label("Ready by").select_option(index=10)
    chosen = dishwasher.locator("option").nth(10).inner_text().strip()
    press(dishwasher, "Save")
    expect(dishwasher.get_by_role("button", name="Plan a run")).to_be_visible()
    expect(dishwasher).to_contain_text(re.compile(f"done by {chosen}|Finishing its run|Running at"))


def change_the_battery_by_hand(client, seen, page):
    battery = device(page, "Battery")
    client.call("select.select_option", entity_id="select.house_battery_mode", option="Force discharge")
    expect(battery).to_contain_text("leaves it alone until you press Resume")
    expect(battery.get_by_role("switch", name="Handed over")).to_be_checked()
    battery.scroll_into_view_if_needed()
    seen.photograph(page, "by-hand")
    press(battery, "Resume")
    expect(battery).not_to_contain_text("by hand")
    client.wait("control", lambda: client.state("sensor.battery_control_status") == "active")
    page.goto("/logbook?entity_id=sensor.battery_control_status")
    expect(page.get_by_text(re.compile(r"Given back\. .*by hand")).first).to_be_visible()
    seen.photograph(page, "logbook")
    page.goto("/hearthwatt")


def weigh_carbon(seen, page):
    page.get_by_role("link", name="Carbon").click()
    press(page, "Show the choices")
    wait_until_drawn(page)
    page.get_by_role("row", name="Balanced").get_by_role("button").click()
    expect(page.get_by_text("Your aim: Balanced")).to_be_visible()
    for size, name in ((PHONE, "carbon-phone"), (DESKTOP, "carbon")):
        page.set_viewport_size(size)
        page.get_by_role("row", name="Cleanest").hover()
        seen.photograph(page, name)
    page.get_by_role("row", name="Cheapest").get_by_role("button").click()
    expect(page.get_by_text("Your aim: Cheapest")).to_be_visible()


def use_the_card(seen, page):
    send(page, type="lovelace/dashboards/create", url_path="my-home", title="Mine")
    cards = [{"type": "custom:hearthwatt-card", "hours": 12}]
    send(page, type="lovelace/config/save", url_path="my-home", config={"views": [{"cards": cards}]})
    page.goto("/my-home/0")
    wait_until_drawn(page)
    seen.photograph(page, "card")
    press(page, "Edit dashboard")
    press(page, "Edit")
    editor = page.locator("hui-dialog-edit-card")
    for label in ("Show the devices and their controls", "Show the chart"):
        editor.locator("ha-selector-boolean").filter(has_text=label).locator("ha-switch").click()
    expect(editor.locator("hearthwatt-device")).to_have_count(7)
    seen.photograph(page, "card-editor")
    press(editor, "Save")
    expect(editor.get_by_text("Show the chart")).to_be_hidden()
    (saved,) = send(page, type="lovelace/config", url_path="my-home")["views"][0]["cards"]
    assert (saved["show_devices"], saved["show_chart"]) == (True, False)


def take_advice(seen, page):
    size, compare, share = (page.locator(f"hearthwatt-{each}") for each in ("size", "compare", "share"))
    size.get_by_label("Price per kWh").fill("300")
    press(size, "Find the best sizes")
    expect(size.get_by_role("alert")).to_contain_text(re.compile(r"needs a whole year.* 2\d also have"))
    compare.get_by_label("Name").fill(HTML_NAME)
    compare.get_by_label("Kind").select_option("nights")
    compare.get_by_label("You pay").fill("0.1")
    compare.get_by_label("In the cheap hours").fill("0.01")
    press(compare, "Compare")
    expect(compare.get_by_role("status")).to_contain_text(f"{HTML_NAME} would have saved")
    expect(share).to_contain_text("with the group Our street")
    press(share, "Work it out")
    expect(share.get_by_role("row", name="Hearthwatt 2")).to_contain_text("€")
    assert page.locator("hearthwatt-panel img").count() == 0
    seen.photograph(page, "advice")


@pytest.mark.timeout(900)
def test_a_whole_home_on_every_screen(tmp_path, port, house):
    with demo(tmp_path / "config", port, house) as client, browser(client.url, tmp_path) as seen:
        entry_id = set_up_everything(client, house["connection_kw"])
        with seen.page("/hearthwatt/savings") as page:
            page.get_by_label("Period").select_option("7")
            press(page, "Start the backtest")
            expect(page.get_by_text(re.compile(r"Working: [1-9]"))).to_be_visible()
            expect(page.get_by_text(re.compile(r"would have saved €[\d.]+ in [\d.]+ days"))).to_be_visible()
        for size, screen in ((DESKTOP, ""), (PHONE, "-phone")):
            for theme in ("light", "dark"):
                with seen.page("/hearthwatt", size, theme) as page:
                    wait_until_drawn(page)
                    for tab in ("Plan", "Savings"):
                        page.get_by_role("link", name=tab).click()
                        main = page.locator("hearthwatt-panel main")
                        expect(main.get_by_role("heading", name=re.compile("^(Plan|Saved)$"))).to_be_visible()
                        assert main.evaluate("each => each.scrollWidth <= each.clientWidth")
                        seen.photograph(page, f"{tab.lower()}{screen}-{theme}")
        with seen.page("/hearthwatt") as page:
            use_the_controls(client, page)
            change_the_battery_by_hand(client, seen, page)
            weigh_carbon(seen, page)
            use_the_card(seen, page)
        for locale, prices, amount in [
            ("de-DE", "Preise", r"\d,\d+\s€"),
            ("nl-NL", "Prijzen", r"€\s\d,\d+"),
            ("en-US", "Prices", r"€\d\.\d+"),
        ]:
            with seen.page("/hearthwatt", PHONE, locale=locale) as page:
                wait_until_drawn(page)
                expect(page.get_by_role("region", name=prices)).to_contain_text(re.compile(amount))
                clock = r"\d:\d\d\s[AP]M$" if locale == "en-US" else r"\d\d:\d\d$"
                expect(page.get_by_role("slider")).to_have_attribute("aria-valuetext", re.compile(clock))
                seen.photograph(page, f"plan-phone-{locale}")
        set_up_neighbour(client, entry_id)
        with seen.page("/hearthwatt/advice") as page:
            take_advice(seen, page)
