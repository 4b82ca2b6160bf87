import json
import re
import tomllib
from pathlib import Path

import openpyxl
import psutil
import pytest
from playwright.sync_api import expect

import oasopt
from oasopt.experiments.books import generate_book

EXAMPLE = Path(__file__).parents[2] / "examples/plant"
SMALL = "Order,Hours,Due date,Revenue\nA,4,2027-03-01 12:00,100\nB,3,2027-03-02 12:00,80\n"


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def drop(page, box, name, text):
    data = text if isinstance(text, bytes) else text.encode()
    with page.expect_navigation():
        page.set_input_files(f"[name={box}]", {"name": name, "mimeType": "", "buffer": data})


def finish(page, button):
    """Press it, and wait for the solver."""
    press(page, button)
    page.wait_for_url(re.compile(r"#(plan|quote|message)$"))
    expect(page.locator("#working")).to_have_count(0)


def set_start(page):
    page.fill("[name=start]", "2027-03-01 06:00")
    press(page, "Apply the settings")


def figure(page, name):
    return page.locator("#plan dl div", has=page.get_by_text(name, exact=True)).locator("dd")


def download(page, link):
    with page.expect_download() as waiting:
        page.get_by_role("link", name=link).first.click()
    return Path(waiting.value.path()).read_bytes()


def test_the_example_from_one_click_to_the_downloads(page, tmp_path):
    book = oasopt.read(EXAMPLE / "orders.csv", options=EXAMPLE / "plant.toml")
    press(page, "Open the example")
    expect(page.get_by_label("Field of Rate (l/h)")).to_have_value("rate")
    finish(page, "Solve")
    profit = figure(page, "Profit").inner_text()
    assert profit == "40,259.02"
    expect(page.get_by_role("region", name="Rejected orders")).to_contain_text("price rise")

    (plan := tmp_path / "plan.xlsx").write_bytes(download(page, "as a workbook"))
    assert f"{oasopt.evaluate(book, oasopt.read_plan(plan, book).sequence).profit:,.2f}" == profit
    assert profit.encode() in download(page, "Download the report")

    page.locator(".order .work").nth(2).hover()
    expect(page.locator(".details")).to_contain_text("Family: ")
    chart = page.locator(".window > svg")
    width = chart.bounding_box()["width"]
    page.get_by_role("button", name="Zoom in").click()
    assert chart.bounding_box()["width"] == pytest.approx(2 * width, abs=1)
    assert page.locator(".window .closed").count() > 8
    assert page.locator(".window .changeover").count() > 4
    assert page.locator(".marks [href='#late']").count() == 3

    page.reload()
    expect(figure(page, "Profit")).to_have_text(profit)


def test_each_what_if_shows_its_effect_and_can_be_undone(page, tmp_path):
    press(page, "Open the example")
    page.fill("[name=seconds]", "3")
    finish(page, "Solve")
    profit = figure(page, "Profit").inner_text()
    last = page.locator(".history li").last
    rejected = page.get_by_label("Order to force in").input_value()
    finish(page, "Force in")
    expect(last).to_contain_text(re.compile(f"{rejected} forced in: Profit −.*1 added"))
    press(page, "Undo the last")
    expect(figure(page, "Profit")).to_have_text(profit)
    expect(last).to_have_count(0)

    page.get_by_label("Order to force out").select_option("SO-5201")
    finish(page, "Force out")
    expect(last).to_contain_text(re.compile("Profit −.*dropped.*SO-5201"))
    expect(page.get_by_role("row", name="SO-5201").last).to_contain_text("forced out")
    page.fill("[name=count]", "2")
    finish(page, "Freeze")
    expect(last).to_contain_text("The first 2 orders frozen")
    for button, day, sign in (("Add overtime", "06", "+"), ("Add a stoppage", "04", "−")):
        page.fill("[name=from]", f"2027-03-{day}T06:00")
        page.fill("[name=to]", f"2027-03-{day}T20:00")
        finish(page, button)
        expect(last).to_contain_text(f"to 2027-03-{day} 20:00: Profit {sign}")
    for _ in range(4):
        press(page, "Undo the last")
    expect(figure(page, "Profit")).to_have_text(profit)

    page.fill("#quote [name=name]", "Call from Lyon")
    page.fill("[name=work]", "3")
    finish(page, "Quote")
    expect(page.locator("#quote")).to_contain_text("Call from Lyon can be ready at 2027-03-")
    (offer := tmp_path / "offer.xlsx").write_bytes(download(page, re.compile("2027-03-")))
    assert "Call from Lyon" in [
        cell for row in openpyxl.load_workbook(offer).active.values for cell in row
    ]


def test_an_ambiguous_file_is_answered_once_and_read_again_next_week(page):
    orders = "Order,Hours,Due date,Revenue\nA,4,03/04/2027,100\nB,3,03/05/2027,80\n"
    drop(page, "orders", "week 9.csv", orders)
    set_start(page)
    expect(page.locator("#solve")).to_have_count(0)
    page.get_by_role("radio", name=re.compile("month")).last.check()
    press(page, "Answer")
    expect(page.locator("#reading")).to_contain_text("2 orders were read")
    page.fill("[name=shifts]", "Mon-Fri 06:00-14:00\nSat 08:00-12:00")
    page.fill("[name=closed]", "2027-03-02")
    press(page, "Apply the settings")
    options = download(page, "the options file")
    stored = tomllib.loads(options.decode())
    assert stored["shifts"] == ["Mon-Fri 06:00-14:00", "Sat 08:00-12:00"]
    assert stored["date_order"] == "mdy"

    press(page, "Start afresh")
    drop(page, "options", "options.toml", options)
    drop(page, "orders", "week 10.csv", orders)
    expect(page.locator("#reading")).to_contain_text("2 orders were read")
    expect(page.locator("[name=closed]")).to_have_value("2027-03-02")


def test_a_broken_file_shows_its_cell_and_a_mended_one_is_solved(page):
    rows = "".join(f"O{k},1,2027-03-09,10\n" for k in range(20))
    drop(page, "orders", "orders.csv", SMALL + rows + "Z,four,2027-03-09,10\n")
    set_start(page)
    expect(page.get_by_role("alert")).to_contain_text(re.compile("orders.csv.*24.*Hours"))
    expect(page.locator("td.faulty")).to_have_text("⚠ four")
    drop(page, "orders", "orders.xlsx", b"PK\x03\x04 cut short")
    expect(page.get_by_role("alert")).to_contain_text("orders.xlsx")
    drop(page, "orders", "orders.csv", SMALL)
    finish(page, "Solve")
    expect(figure(page, "Profit")).to_have_text("180")


def test_a_field_and_a_unit_are_changed_from_their_lists(page):
    drop(
        page,
        "orders",
        "orders.csv",
        "Order,Hours,Due date,Revenue,Agreed\nA,90,2027-03-02,100,70\n",
    )
    set_start(page)
    page.get_by_label("Unit of Hours").select_option("minutes")
    page.get_by_label("Field of Revenue").select_option("")
    page.get_by_label("Field of Agreed").select_option("revenue")
    press(page, "Apply the columns")
    finish(page, "Solve")
    expect(figure(page, "Profit")).to_have_text("70")
    assert "Ends: 2027-03-01 07:30" in page.locator(".order").get_attribute("data-details")


def test_stop_keeps_the_best_plan_and_a_killed_solver_loses_nothing(page, server, tmp_path):
    oasopt.write(generate_book(500, seed=1), path := tmp_path / "book.json")
    drop(page, "orders", "book.json", path.read_bytes())
    page.fill("[name=seconds]", "3600")
    press(page, "Solve")
    page.reload()
    for name in ("profit", "bound", "gap"):
        expect(page.locator(f"[data-live={name}]")).to_have_text(re.compile(r"\d"))
    seen = float(page.locator("[data-live=profit]").inner_text().replace(",", ""))
    page.get_by_role("button", name="Stop", exact=True).click()
    profit = figure(page, "Profit").inner_text()
    assert float(profit.replace(",", "")) >= seen
    assert page.locator(".order").count() == int(figure(page, "Accepted").inner_text().split()[0])
    assert page.locator(".lanes li").count() <= 25

    press(page, "Force out")
    expect(page.locator("[data-live=profit]")).to_have_text(re.compile(r"\d"))
    for child in psutil.Process(server.pid).children():
        if "spawn_main" in " ".join(child.cmdline()):
            child.kill()
    expect(page.locator("#message")).to_contain_text("crashed or was killed")
    expect(figure(page, "Profit")).to_have_text(profit)
    page.fill("[name=seconds]", "0.5")
    finish(page, "Solve")
    expect(page.locator("#message")).to_have_count(0)


def test_it_works_by_keyboard(page):
    def tab_to(text):
        for _ in range(200):
            page.keyboard.press("Tab")
            if page.locator(":focus").filter(has_text=text).count():
                return
        pytest.fail(f"{text} cannot be reached")

    for button in ("Open the example", re.compile("^Solve$")):
        tab_to(button)
        with page.expect_navigation():
            page.keyboard.press("Enter")
    expect(page.locator("#plan")).to_be_focused()
    tab_to("Fit")
    for key in ("Tab", "ArrowRight", "ArrowRight", "+"):
        page.keyboard.press(key)
    second = page.locator(".lanes li").nth(1).inner_text().split()[0]
    expect(page.locator(".details")).to_contain_text(second)


def test_text_stays_text(page):
    markup = "<img src=x onerror=alert(1)>"
    orders = SMALL.replace("A,", f"{markup},").replace("B,", '"\'""><b>{{7*7}}",')
    drop(page, "orders", f"{markup}.csv", orders)
    set_start(page)
    finish(page, "Solve")
    finish(page, "Force out")
    assert page.locator("main img, main b").count() == 0
    expect(page.locator("#plan")).to_contain_text(markup)
    expect(page.locator("#plan")).to_contain_text("'\"><b>{{7*7}}")


def test_an_options_file_opens_nothing_on_the_disk(page, tmp_path):
    path = EXAMPLE / "changeovers.csv"
    options = (
        (EXAMPLE / "plant.toml").read_text().replace('"changeovers.csv"', json.dumps(str(path)))
    )
    drop(page, "options", "plant.toml", options)
    drop(page, "orders", "orders.csv", (EXAMPLE / "orders.csv").read_text())
    expect(page.get_by_role("alert")).to_contain_text("add that file")
    drop(page, "setups", "changeovers.csv", path.read_text())
    expect(page.locator("#reading")).to_contain_text("24 orders were read")
