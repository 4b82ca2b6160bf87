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


# Returns the texts whose contrast with what lies behind them is below WCAG's level AA.
FAINT_TEXTS = """() => {
  const parts = (colour) => colour.match(/[\\d.]+/g).map(Number);
  const linear = (c) => (c <= 10 ? c / 3294 : ((c / 255 + 0.055) / 1.055) ** 2.4);
  const light = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;
  const behind = (node) => {
    const shape = node.closest("svg g")?.querySelector(":scope > .work, :is(.now, .due) > rect");
    const own = parts(getComputedStyle(shape ?? node)[shape ? "fill" : "backgroundColor"]);
    return own[3] === 0 ? behind(node.parentElement) : own;
  };
  const hasText = (node) => [...node.childNodes].some((k) => k.nodeType === 3 && k.data.trim());
  const isFaint = (node) => {
    const style = getComputedStyle(node);
    const colours = [parts(style[node.closest("svg") ? "fill" : "color"]), behind(node)].map(light);
    return Math.max(...colours) / Math.min(...colours) < 4.5;
  };
  const shown = [...document.querySelectorAll("body :not(option, title)")].filter(hasText);
  return shown.filter((k) => k.checkVisibility() && isFaint(k)).map((k) => k.textContent);
}"""


def wait(page):
    """For the answer, and for the solver."""
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def press(page, name):
    button(page, name).click()
    wait(page)


def choose(page, box, name, text):
    data = text if isinstance(text, bytes) else text.encode()
    page.set_input_files(f"[name={box}]", {"name": name, "mimeType": "", "buffer": data})
    wait(page)


def drop(page, path, onto=".box:has([name=orders])"):
    """As the system's drag of a file."""
    x, y = centre(page.locator(onto))
    data = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    devtools = page.context.new_cdp_session(page)
    with page.expect_request("**/files"):
        for kind in ("dragEnter", "dragOver", "drop"):
            devtools.send("Input.dispatchDragEvent", {"type": kind, "x": x, "y": y, "data": data})
    wait(page)


def centre(part):
    part.scroll_into_view_if_needed()
    box = part.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def type_start(page):
    page.fill("[name=start]", "2027-03-01 06:00")


def add_shift(page, begins, ends, machine=None):
    """From Monday to Friday."""
    row = page.locator(".shifts tbody tr").last
    if machine:
        row.get_by_label("Machine").select_option(machine)
    row.get_by_label("From").fill(begins)
    row.get_by_label("To").fill(ends)
    press(page, "Apply the settings")


def open_example(page, name):
    roles = {"plant": "options", "changeovers": "setups", "machines": "machines"}
    for path in sorted((EXAMPLES / name).iterdir(), key=lambda path: path.stem == "orders"):
        role = "orders" if path.stem == "orders" else roles.get(path.stem, "lookup")
        choose(page, role, path.name, path.read_bytes())
    page.fill("[name=seconds]", "0.5")
    press(page, "Solve")


def figure(page, name):
    return page.locator("#plan dl div", has=page.get_by_text(name, exact=True)).locator("dd span")


def planned(page):
    return page.locator(".task").evaluate_all("bars => bars.map(bar => bar.dataset.id)")


def bar(page, name):
    return page.locator(f'.task[data-id="{name}"] .work').first


def choose_order(page, name):
    page.get_by_role("tab", name="Orders").click()
    page.locator(f'#orders tr[data-id="{name}"]').click()
    expect(page.locator("#order h2")).to_contain_text(name)


def drag(page, source, x, y):
    page.mouse.move(*centre(source))
    page.mouse.down()
    page.mouse.move(x, y, steps=4)


def downloaded(page, control):
    with page.expect_download() as waiting:
        control.click()
    return Path(waiting.value.path()).read_bytes()


def test_the_example_from_one_click_to_the_downloads(page, tmp_path):
    book = oasopt.read(EXAMPLES / "plant/orders.csv", options=EXAMPLES / "plant/plant.toml")
    press(page, "Open the example")
    expect(page.get_by_label("Field of Rate (l/h)")).to_have_value("rate")
    press(page, "Solve")
    profit = figure(page, "Profit").inner_text()
    assert profit == "40,259.02"
    page.get_by_role("tab", name="Rejected").click()
    page.locator("#rejected tbody tr").first.click()
    expect(page.locator("#order .why")).to_contain_text("price rise")

    plan = tmp_path / "plan.xlsx"
    page.click("#downloads summary")
    plan.write_bytes(downloaded(page, page.get_by_role("link", name="as a workbook")))
    assert f"{oasopt.evaluate(book, oasopt.read_plan(plan, book).sequence).profit:,.2f}" == profit
    page.click("#downloads summary")
    assert profit.encode() in downloaded(page, page.get_by_role("link", name="the report"))

    page.get_by_role("tab", name="Orders").click()
    late = page.locator("#orders tbody tr").first
    expect(late).to_have_class("is-late")
    late.click()
    expect(page.locator(".task.chosen")).to_have_attribute("data-id", late.get_attribute("data-id"))
    expect(page.locator("#order .why")).to_contain_text("It is late by")
    bar(page, "SO-5201").click(force=True)
    expect(page.locator("tr.chosen")).to_contain_text("SO-5201")
    page.fill("#search", "so-520")
    expect(page.locator("#found")).to_have_text("9 of 24")

    width = bar(page, "SO-5201").bounding_box()["width"]
    page.uncheck("#fold")
    assert bar(page, "SO-5201").bounding_box()["width"] < width
    for _ in range(8):
        button(page, "Zoom in").click()
        expect(page.locator(".ticks text.date").last).to_contain_text("Mar")


def test_two_days_across_a_restart(page, servers, tmp_path):
    (tmp_path / "monday.csv").write_text(MONDAY)
    (tmp_path / "tuesday.csv").write_text(TUESDAY)
    drop(page, tmp_path / "monday.csv")
    page.fill("[name=start]", "2097-03-04 06:00")
    add_shift(page, "06:00", "14:00")
    press(page, "Solve")
    press(page, "Agree this plan")
    press(page, "Quote")
    page.fill("[name=name]", "Lyon")
    page.fill("[name=work]", "8")
    press(page, "Find offers")
    expect(page.locator("[name=work]")).to_have_value("8")
    page.fill("[name=price]", "700")
    press(page, "Take the offer")
    button(page, "Agree this plan").dblclick()
    expect(page.locator("#notice")).to_contain_text("The plan is agreed")

    servers[0].kill()
    servers[0].wait()
    page.goto(servers.start().address)
    assert planned(page) == ["A", "B", "C", "Lyon"]
    drop(page, tmp_path / "tuesday.csv", onto=".window")
    page.fill("[name=now]", "2097-03-05T06:00")
    press(page, "Suggest what runs then")
    expect(page.locator("[name=running0]")).to_have_value("B")
    press(page, "Make the draft")
    assert planned(page) == ["B", "C", "Lyon"]
    expect(page.get_by_role("tab", name="Calls")).to_have_text("Calls 0")

    choose_order(page, "RICH")
    press(page, "Force in")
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
    type_start(page)
    page.fill("[name=machine_count]", "2")
    choose(page, "orders", "orders.csv", "Order,Hours,Due date\n" + rows)
    press(page, "Solve")
    before = first, second, third, fourth = planned(page)
    x, y = centre(bar(page, fourth))
    drag(page, bar(page, first), x + 30, y)
    expect(page.locator("#details")).to_contain_text(re.compile(r"#3: .*\+4 hours"))
    page.mouse.move(x, 5)
    page.mouse.up()
    wait(page)
    assert planned(page) == before
    drag(page, bar(page, first), x + 30, y)
    page.mouse.up()
    wait(page)
    assert planned(page) == [second, third, fourth, first]
    choose_order(page, first)
    press(page, "Pin and solve")
    assert planned(page) == [second, third, fourth, first]
    press(page, "Unpin")
    expect(page.locator("#orders .is-late")).to_have_count(0)


def test_a_task_is_dragged_and_shows_its_links_and_tools(page):
    open_example(page, "works")
    tasks = page.locator(".task").count()
    assert page.locator(".task .cleaning").count() > 0
    page.get_by_label("Tools").check()
    expect(page.locator(".lanes .tool").first).to_have_text("Bottle head")
    page.get_by_label("Tools").uncheck()
    before, last = planned(page), page.locator(".task").last
    drag(page, last.locator(".work").first, *centre(page.locator(".task .work").nth(-4)))
    expect(page.locator("#details")).to_contain_text("to Packer")
    page.mouse.up()
    wait(page)
    assert planned(page) != before and planned(page)[: tasks // 2] == before[: tasks // 2]
    assert page.locator(".overlay .link").count() >= 2


def test_an_action_keeps_the_search_the_zoom_the_scroll_the_focus_and_what_is_typed(page):
    rows = (f"O{k},Customer {k % 3 * 54 + 12},1,2027-03-09\n" for k in range(60))
    type_start(page)
    choose(page, "orders", "o.csv", "Order,Customer,Hours,Due date\n" + "".join(rows))
    press(page, "Solve")
    press(page, "Quote")
    page.fill("[name=customer]", "Lyon")
    page.fill("#search", "customer 12")
    for _ in range(2):
        button(page, "Zoom in").click()
    choose_order(page, "O57")
    seen = "[...['.window', '#orders'].map(k => document.querySelector(k))]"
    seen += ".map(k => [k.scrollLeft, k.scrollTop, k.scrollWidth])"
    before = page.evaluate(seen)
    page.fill("[name=position]", "7")
    press(page, "Move")
    expect(page.locator("#order")).to_contain_text("#7")
    assert page.evaluate(seen) == before
    expect(button(page, "Move")).to_be_focused()
    expect(page.locator("#found")).to_have_text("20 of 60")
    expect(page.locator(".task.hit")).to_have_count(20)
    expect(page.locator("[name=customer]")).to_have_value("Lyon")


def test_the_chart_is_whole_labelled_and_legible_in_a_small_window(page):
    page.set_viewport_size({"width": 1280, "height": 800})
    assert page.evaluate(FAINT_TEXTS) == []
    open_example(page, "shop")
    press(page, "Agree this plan")
    expect(page.locator("#gantt")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollHeight") == 800
    labelled = page.locator(".task:has(text)").evaluate_all(
        "bars => bars.filter(bar => bar.dataset.id.endsWith(bar.querySelector('text').textContent))"
    )
    assert len(labelled) == 36
    colours = page.locator(".legend .work").evaluate_all(
        "all => all.map(k => k.attributes.fill.value)"
    )
    assert len(set(colours)) == 8
    choose_order(page, "SO-7101")
    expect(page.locator(".overlay .due")).to_have_count(1)
    for heading in ("Due", "Promised"):
        expect(button(page, heading)).to_be_in_viewport(ratio=1)
    for name in ("Quote", "What if", "Options", "Plant and files", "History"):
        assert page.evaluate(FAINT_TEXTS) == []
        press(page, name)
    assert page.evaluate(FAINT_TEXTS) == []


def test_a_newcomer_sees_what_each_step_lacks_and_enters_a_machines_shifts(page):
    page.set_viewport_size({"width": 1280, "height": 800})
    notes = ",".join(f"A long remark number {k}" for k in range(5))
    header = f"Order,Product,Quantity,Due date,Line,{notes}\n"
    choose(page, "orders", "o.csv", f"{header}A,Jar,8,2027-03-02,L1\nB,Lid,8,2027-03-02,L2\n")
    expect(page.locator(".checklist .lacking").last).to_contain_text("add the rates")
    assert "processing_time" not in page.inner_text("main")
    type_start(page)
    choose(page, "lookup", "rates.csv", "Product,Rate (pcs/h)\nJar,4\nLid,2")
    expect(page.locator(".checklist .lacking")).to_contain_text(["no changeovers", "No shifts"])
    assert page.evaluate("document.documentElement.scrollWidth") == 1280
    add_shift(page, "06:00", "22:00")
    add_shift(page, "22:00", "06:00", machine="L2")
    expect(page.locator("#calendar")).to_contain_text(
        "L1 works Mon-Fri 06:00-22:00. L2 works Mon-Fri 22:00-06:00."
    )
    expect(page.get_by_role("radio", name="Fewest late orders")).to_be_visible()


def test_a_clash_has_its_ways_out_as_buttons(page):
    rows = "".join(f"{name},5,2027-03-01 18:00,2027-03-01 18:00\n" for name in "AB")
    type_start(page)
    choose(page, "orders", "orders.csv", "Order,Hours,Due date,Deadline\n" + rows)
    add_shift(page, "06:00", "14:00")
    press(page, "Solve")
    page.fill("[name=from]", "2027-03-01T14:00")
    page.fill("[name=to]", "2027-03-01T16:00")
    page.press("[name=to]", "Enter")
    wait(page)
    expect(page.locator("#clash")).to_be_hidden()
    assert sorted(planned(page)) == ["A", "B"]


def test_an_ambiguous_file_is_answered_once_and_read_again_next_week(page):
    orders = "Order,Hours,Due date,Revenue\nA,4,03/04/2027,100\nB,3,03/05/2027,80\n"
    choose(page, "orders", "week 9.csv", orders)
    expect(button(page, "Solve")).to_have_count(0)
    type_start(page)
    page.get_by_role("radio", name=re.compile("month")).last.check()
    press(page, "Answer")
    expect(page.locator("#step-orders")).to_contain_text("2 orders were read")
    expect(page.locator(".preview")).to_contain_text("= 2027-03-04")
    add_shift(page, "06:00", "14:00")
    page.fill("[name=closed]", "2027-03-02")
    options = downloaded(page, page.get_by_role("button", name="the options file"))
    stored = tomllib.loads(options.decode())
    assert stored["shifts"] == ["Mon-Fri 06:00-14:00"]
    assert stored["date_order"] == "mdy"

    press(page, "Start afresh")
    choose(page, "options", "options.toml", options)
    choose(page, "orders", "week 10.csv", orders)
    expect(page.locator("#step-orders")).to_contain_text("2 orders were read")
    expect(page.locator("[name=closed]")).to_have_value("2027-03-02")


def test_a_broken_file_shows_its_cells_and_a_mended_one_is_solved(page):
    rows = "".join(f"O{k},1,2027-03-09,10\n" for k in range(20))
    type_start(page)
    choose(
        page, "orders", "orders.csv", SMALL + rows + "Y,four,2027-03-09,10\nZ,4,2027-03-09,ten\n"
    )
    expect(page.get_by_role("alert")).to_contain_text(re.compile("orders.csv.*24.*Hours"))
    expect(page.locator(".faulty")).to_have_text(["⚠ row 24: four", "⚠ row 25: ten"])
    expect(page.locator(".faulty").last).to_be_in_viewport()
    choose(page, "orders", "orders.xlsx", b"PK\x03\x04 cut short")
    expect(page.get_by_role("alert")).to_contain_text("orders.xlsx")
    choose(page, "orders", "orders.csv", SMALL)
    press(page, "Solve")
    expect(figure(page, "Profit")).to_have_text("180")


def test_solve_takes_the_fields_and_units_that_were_only_chosen(page):
    type_start(page)
    choose(page, "orders", "o.csv", "Order,Hours,Due date,Revenue,Agreed\nA,90,2027-03-02,100,70\n")
    page.get_by_label("Unit of Hours").select_option("minutes")
    page.get_by_label("Field of Revenue").select_option("")
    page.get_by_label("Field of Agreed").select_option("revenue")
    press(page, "Solve")
    expect(figure(page, "Profit")).to_have_text("70")
    expect(page.locator("tr[data-id=A]")).to_contain_text("2027-03-01 07:30")


def test_stop_keeps_the_best_plan_and_a_killed_solver_loses_nothing(page, servers, tmp_path):
    oasopt.write(generate_book(500, seed=1), path := tmp_path / "book.json")
    drop(page, path)
    page.fill("[name=seconds]", "3600")
    button(page, "Solve").click()
    expect(page.locator("#working")).to_be_visible()
    page.reload()
    for name in ("profit", "bound", "gap"):
        expect(page.locator(f"[data-live={name}]")).to_have_text(re.compile(r"\d"))
    seen = float(page.locator("[data-live=profit]").inner_text().replace(",", ""))
    press(page, "Stop")
    profit = figure(page, "Profit").inner_text()
    assert float(profit.replace(",", "")) >= seen
    expect(page.locator("#more")).to_contain_text("have not all been priced")

    button(page, "Solve").click()
    expect(page.locator("[data-live=profit]")).to_have_text(re.compile(r"\d"))
    for child in psutil.Process(servers[0].pid).children():
        if "spawn_main" in " ".join(child.as_dict(["cmdline"])["cmdline"] or ()):
            child.kill()
    expect(page.locator("#message")).to_contain_text("crashed or was killed")
    expect(figure(page, "Profit")).to_have_text(profit)
    press(page, "Options")
    page.fill("[name=seconds]", "0.5")
    press(page, "Solve")
    expect(page.locator("#message")).to_have_count(0)


def test_it_works_by_keyboard(page):
    def tab_to(text):
        for _ in range(200):
            page.keyboard.press("Tab")
            if page.locator(":focus").filter(has_text=text).count():
                return
        pytest.fail(f"{text} cannot be reached")

    for name in ("Open the example", re.compile("^Solve$")):
        tab_to(name)
        page.keyboard.press("Enter")
        wait(page)
    before = planned(page)
    tab_to("Mar")  # the chart's dates
    for key in ("Home", "ArrowRight", "+", "Shift+ArrowRight"):
        page.keyboard.press(key)
    expect(page.locator("#details")).to_contain_text(re.compile(f"{before[1]} to.*#3: Profit"))
    page.keyboard.press("Enter")
    wait(page)
    assert planned(page)[:3] == [before[0], before[2], before[1]]
    page.keyboard.press("Enter")
    expect(page.locator("#order")).to_be_focused()
    page.keyboard.press("Escape")
    tab_to("Orders")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#calls")).to_be_visible()


def test_text_stays_text(page):
    markup = "<img src=x onerror=alert(1)>"
    orders = SMALL.replace("A,", f"{markup},").replace("B,", '"\'""><b>{{7*7}}",')
    type_start(page)
    choose(page, "orders", f"{markup}.csv", orders)
    press(page, "Solve")
    choose_order(page, markup)
    press(page, "Force out")
    assert page.locator("main img, main b").count() == 0
    expect(page.locator("#plan")).to_contain_text(markup)
    expect(page.locator("#orders")).to_contain_text("'\"><b>{{7*7}}")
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
    expect(page.locator("#step-orders")).to_contain_text("24 orders were read")
