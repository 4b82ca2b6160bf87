import json
import re
import tomllib
from pathlib import Path

import psutil
import pytest
from playwright.sync_api import expect

import oasopt
from oasopt.experiments.books import generate_book

EXAMPLES = Path(__file__).parents[2] / "examples"
SMALL = "Order,Hours,Due date,Revenue\nA,4,2027-03-01 12:00,100\nB,3,2027-03-02 12:00,80\n"
# Far ahead, so that no start lies in the past. 2097-03-04 is a Monday.
MONDAY = (
    "Order,Hours,Due date,Deadline,Revenue\n"
    "A,6,2097-03-04 12:00,2097-03-04 12:00,600\n"
    "B,6,2097-03-05 10:00,2097-03-05 10:00,500\n"
    "C,4,2097-03-05 14:00,2097-03-05 14:00,100\n"
)
TUESDAY = (
    "Order,Hours,Due date,Deadline,Revenue\n"
    "B,4,2097-03-05 10:00,2097-03-05 10:00,500\n"
    "C,4,2097-03-05 14:00,2097-03-05 14:00,100\n"
    "RICH,4,2097-03-05 14:00,2097-03-05 14:00,9000\n"
)


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def choose(page, box, name, text):
    data = text if isinstance(text, bytes) else text.encode()
    with page.expect_navigation():
        page.set_input_files(f"[name={box}]", {"name": name, "mimeType": "", "buffer": data})


def drop(page, path):
    """As the system's drag of a file onto the orders' box."""
    x, y = centre(page.locator(".box:has([name=orders])"))
    data = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    devtools = page.context.new_cdp_session(page)
    with page.expect_navigation():
        for kind in ("dragEnter", "dragOver", "drop"):
            devtools.send("Input.dispatchDragEvent", {"type": kind, "x": x, "y": y, "data": data})


def centre(part):
    part.scroll_into_view_if_needed()
    box = part.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def wait_for_the_solver(page):
    page.wait_for_url(re.compile(r"#(plan|quote|message)$"))
    expect(page.locator("#working")).to_have_count(0)


def finish(page, button):
    press(page, button)
    wait_for_the_solver(page)


def type_start(page):
    page.fill("[name=start]", "2027-03-01 06:00")


def solve(page, orders, **settings):
    choose(page, "orders", "orders.csv", orders)
    type_start(page)
    for name, text in settings.items():
        page.fill(f"[name={name}]", text)
    press(page, "Apply the settings")
    finish(page, "Solve")


def figure(page, name):
    return page.locator("#plan dl div", has=page.get_by_text(name, exact=True)).locator("dd")


def planned(page):
    return page.locator(".order").evaluate_all("bars => bars.map(bar => bar.dataset.id)")


def downloaded(page, control):
    with page.expect_download() as waiting:
        control.click()
    return Path(waiting.value.path()).read_bytes()


def test_the_example_from_one_click_to_the_downloads(page, tmp_path):
    book = oasopt.read(EXAMPLES / "plant/orders.csv", options=EXAMPLES / "plant/plant.toml")
    press(page, "Open the example")
    expect(page.get_by_label("Field of Rate (l/h)")).to_have_value("rate")
    finish(page, "Solve")
    profit = figure(page, "Profit").inner_text()
    assert profit == "40,259.02"
    expect(page.get_by_role("region", name="Rejected orders")).to_contain_text("price rise")

    plan = tmp_path / "plan.xlsx"
    plan.write_bytes(downloaded(page, page.get_by_role("link", name="as a workbook")))
    assert f"{oasopt.evaluate(book, oasopt.read_plan(plan, book).sequence).profit:,.2f}" == profit
    assert profit.encode() in downloaded(page, page.get_by_role("link", name="the report"))

    late = page.locator("#orders tbody tr").first
    expect(late).to_have_class("is-late")
    late.click()
    expect(page.locator(".order.chosen")).to_have_attribute(
        "data-id", late.get_attribute("data-id")
    )
    page.locator(".order[data-id=SO-5201] .work").first.click()
    expect(page.locator("tr.chosen")).to_contain_text("SO-5201")
    page.fill("#search", "so-520")
    expect(page.locator("#found")).to_have_text("9 of 24")

    bar = page.locator(".order .work").first
    width = bar.bounding_box()["width"]
    page.check("#fold")
    assert bar.bounding_box()["width"] > width
    for _ in range(8):
        page.get_by_role("button", name="Zoom in").click()
        expect(page.locator(".ticks .date").last).to_contain_text("Mar")


def test_two_days_across_a_restart(page, servers, tmp_path):
    (tmp_path / "monday.csv").write_text(MONDAY)
    (tmp_path / "tuesday.csv").write_text(TUESDAY)
    drop(page, tmp_path / "monday.csv")
    page.fill("[name=start]", "2097-03-04 06:00")
    page.fill("[name=shifts]", "Mon-Fri 06:00-14:00")
    press(page, "Apply the settings")
    finish(page, "Solve")
    press(page, "Agree this plan")
    page.fill("[name=name]", "Lyon")
    page.fill("[name=work]", "8")
    finish(page, "Quote")
    expect(page.locator("[name=work]")).to_have_value("8")
    page.fill("[name=price]", "700")
    finish(page, "Take the offer")
    page.get_by_role("button", name="Agree this plan").dblclick()
    expect(page.locator("#notice")).to_contain_text("The plan is agreed")

    servers[0].kill()
    servers[0].wait()
    page.goto(servers.start().address)
    assert planned(page) == ["A", "B", "C", "Lyon"]
    drop(page, tmp_path / "tuesday.csv")
    page.fill("[name=now]", "2097-03-05T06:00")
    press(page, "Suggest what runs then")
    expect(page.locator("[name=running0]")).to_have_value("B")
    finish(page, "Make the draft")
    assert planned(page) == ["B", "C", "Lyon"]
    expect(page.get_by_role("region", name="Calls")).to_have_count(0)

    page.locator("tr[data-id=RICH]").click()
    finish(page, "Force in")
    assert planned(page) == ["B", "RICH", "Lyon"]
    expect(page.get_by_role("region", name="Calls").locator("tbody tr")).to_have_text(
        [re.compile(r"^\s*C")]
    )
    press(page, "Undo")
    press(page, "Agree this plan")
    press(page, "History")
    expect(page.locator("#history tbody tr")).to_have_count(3)
    assert downloaded(page, page.get_by_role("link", name="tuesday.csv")) == TUESDAY.encode()


def test_an_order_is_dragged_to_another_machine_and_pinned(page):
    rows = "".join(f"{name},4,2027-03-01 14:00\n" for name in "ABCD")
    solve(page, "Order,Hours,Due date\n" + rows, machine_count="2")
    first, second, third, fourth = planned(page)
    page.mouse.move(*centre(page.locator(f".order[data-id={first}] .work")))
    page.mouse.down()
    x, y = centre(page.locator(f".order[data-id={fourth}] .work"))
    page.mouse.move(x + 30, y, steps=4)
    expect(page.locator("#details")).to_contain_text(re.compile(r"#3: .*\+4 hours"))
    with page.expect_navigation():
        page.mouse.up()
    assert planned(page) == [second, third, fourth, first]
    finish(page, "Pin and solve")
    assert planned(page) == [second, third, fourth, first]
    finish(page, "Take out the pins")
    expect(page.locator("#orders .is-late")).to_have_count(0)


def test_a_clash_has_its_ways_out_as_buttons(page):
    rows = "".join(f"{name},5,2027-03-01 18:00,2027-03-01 18:00\n" for name in "AB")
    solve(page, "Order,Hours,Due date,Deadline\n" + rows, shifts="Mon-Fri 06:00-14:00")
    page.fill("[name=from]", "2027-03-01T14:00")
    page.fill("[name=to]", "2027-03-01T16:00")
    with page.expect_navigation():
        page.press("[name=to]", "Enter")
    wait_for_the_solver(page)
    expect(page.locator("#clash")).to_have_count(0)
    assert sorted(planned(page)) == ["A", "B"]


def test_an_ambiguous_file_is_answered_once_and_read_again_next_week(page):
    orders = "Order,Hours,Due date,Revenue\nA,4,03/04/2027,100\nB,3,03/05/2027,80\n"
    choose(page, "orders", "week 9.csv", orders)
    expect(page.locator("#solve")).to_have_count(0)
    type_start(page)
    page.get_by_role("radio", name=re.compile("month")).last.check()
    press(page, "Answer")
    expect(page.locator("#reading")).to_contain_text("2 orders were read")
    expect(page.locator(".preview")).to_contain_text("= 2027-03-04")
    page.fill("[name=shifts]", "Mon-Fri 06:00-14:00\nSat 08:00-12:00")
    page.fill("[name=closed]", "2027-03-02")
    options = downloaded(page, page.get_by_role("button", name="the options file"))
    stored = tomllib.loads(options.decode())
    assert stored["shifts"] == ["Mon-Fri 06:00-14:00", "Sat 08:00-12:00"]
    assert stored["date_order"] == "mdy"

    press(page, "Start afresh")
    choose(page, "options", "options.toml", options)
    choose(page, "orders", "week 10.csv", orders)
    expect(page.locator("#reading")).to_contain_text("2 orders were read")
    expect(page.locator("[name=closed]")).to_have_value("2027-03-02")


def test_a_broken_file_shows_its_cell_and_a_mended_one_is_solved(page):
    rows = "".join(f"O{k},1,2027-03-09,10\n" for k in range(20))
    type_start(page)
    choose(page, "orders", "orders.csv", SMALL + rows + "Z,four,2027-03-09,10\n")
    expect(page.get_by_role("alert")).to_contain_text(re.compile("orders.csv.*24.*Hours"))
    expect(page.locator("td.faulty")).to_have_text("⚠ four")
    expect(page.locator("td.faulty")).to_be_in_viewport()
    choose(page, "orders", "orders.xlsx", b"PK\x03\x04 cut short")
    expect(page.get_by_role("alert")).to_contain_text("orders.xlsx")
    choose(page, "orders", "orders.csv", SMALL)
    finish(page, "Solve")
    expect(figure(page, "Profit")).to_have_text("180")


def test_solve_takes_the_fields_and_units_that_were_only_chosen(page):
    type_start(page)
    choose(page, "orders", "o.csv", "Order,Hours,Due date,Revenue,Agreed\nA,90,2027-03-02,100,70\n")
    page.get_by_label("Unit of Hours").select_option("minutes")
    page.get_by_label("Field of Revenue").select_option("")
    page.get_by_label("Field of Agreed").select_option("revenue")
    finish(page, "Solve")
    expect(figure(page, "Profit")).to_have_text("70")
    expect(page.locator("tr[data-id=A]")).to_contain_text("2027-03-01 07:30")


def test_stop_keeps_the_best_plan_and_a_killed_solver_loses_nothing(page, servers, tmp_path):
    oasopt.write(generate_book(500, seed=1), path := tmp_path / "book.json")
    drop(page, path)
    page.fill("[name=seconds]", "3600")
    press(page, "Solve")
    page.reload()
    for name in ("profit", "bound", "gap"):
        expect(page.locator(f"[data-live={name}]")).to_have_text(re.compile(r"\d"))
    seen = float(page.locator("[data-live=profit]").inner_text().replace(",", ""))
    page.get_by_role("button", name="Stop", exact=True).click()
    profit = figure(page, "Profit").inner_text()
    assert float(profit.replace(",", "")) >= seen
    expect(page.locator("#plan")).to_contain_text("have not all been priced")

    press(page, "Solve")
    expect(page.locator("[data-live=profit]")).to_have_text(re.compile(r"\d"))
    for child in psutil.Process(servers[0].pid).children():
        if "spawn_main" in " ".join(child.as_dict(["cmdline"])["cmdline"] or ()):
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
    before = planned(page)
    tab_to("Mar")  # the chart's dates
    for key in ("Home", "ArrowRight", "+", "Shift+ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#details")).to_contain_text(re.compile(f"{before[1]} to.*#3: Profit"))
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert planned(page)[:3] == [before[0], before[2], before[1]]


def test_text_stays_text(page):
    markup = "<img src=x onerror=alert(1)>"
    orders = SMALL.replace("A,", f"{markup},").replace("B,", '"\'""><b>{{7*7}}",')
    type_start(page)
    choose(page, "orders", f"{markup}.csv", orders)
    finish(page, "Solve")
    finish(page, "Force out")
    assert page.locator("main img, main b").count() == 0
    expect(page.locator("#plan")).to_contain_text(markup)
    expect(page.locator("#plan")).to_contain_text("'\"><b>{{7*7}}")
    press(page, "Agree this plan")
    press(page, "History")
    assert page.locator("main img, main b").count() == 0


def test_an_options_file_opens_nothing_on_the_disk(page):
    path = EXAMPLES / "plant/changeovers.csv"
    options = (EXAMPLES / "plant/plant.toml").read_text()
    choose(page, "options", "p.toml", options.replace('"changeovers.csv"', json.dumps(str(path))))
    drop(page, EXAMPLES / "plant/orders.csv")
    expect(page.get_by_role("alert")).to_contain_text("add that file")
    choose(page, "setups", "changeovers.csv", path.read_text())
    expect(page.locator("#reading")).to_contain_text("24 orders were read")
