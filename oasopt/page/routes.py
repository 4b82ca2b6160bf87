"""The page's addresses. Each form changes the desk, and leads back to the one page."""

import io
from collections.abc import Callable
from functools import wraps
from typing import Any

from flask import (
    Blueprint,
    Flask,
    Response,
    abort,
    redirect,
    render_template,
    request,
    send_file,
    url_for,
)
from jinja2 import ChoiceLoader, PackageLoader
from werkzeug.exceptions import RequestEntityTooLarge

from oasopt.core.errors import InputError, OasError
from oasopt.formats.limits import MAX_FILE_BYTES
from oasopt.page import effects, view
from oasopt.page.commands import COMMANDS
from oasopt.page.commands.files import apply_typed
from oasopt.page.commands.plans import Move
from oasopt.page.commands.sales import offer_numbered
from oasopt.page.desk import Desk
from oasopt.page.guard import guard
from oasopt.page.order_view import Orders
from oasopt.page.wording import in_page_words
from oasopt.planning.examples import template
from oasopt.planning.outputs import content
from oasopt.planning.plant_file.files import options_file_of
from oasopt.report.offers import offers_picture

MAX_REQUEST_BYTES = MAX_FILE_BYTES + 2**20
_STATIC_TYPES = {"js": "text/javascript", "css": "text/css"}
_SCREENS = {"files": "plant", "reading": "plant", "options": "plant", "history": "history"}
# These forms refer to columns and questions by number, so they must say which state they are for.
_NEED_A_VERSION = ("answers", "columns", "settings")
_OLDER = "that was on an earlier reading or plan, so nothing was done; here is the present one"
_ENDINGS = "<any(xlsx, html, csv, json):ending>"


def new_app(desk: Desk, key: str, port: int) -> Flask:
    """Build the Flask app for a desk. All its addresses begin with the secret `key`."""
    app = Flask("oasopt.page", static_url_path=f"/{key}/static")
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    app.jinja_env.loader = ChoiceLoader(
        [PackageLoader("oasopt.page"), PackageLoader("oasopt.report")]
    )
    app.add_template_filter(in_page_words, "words")
    app.jinja_env.trim_blocks = True
    app.config["MAX_FORM_PARTS"] = 5000  # a preview has two lists for each column
    guard(app, key, port)
    app.after_request(_with_static_type)
    app.register_blueprint(_addresses(desk), url_prefix=f"/{key}")
    return app


def _with_static_type(response: Response) -> Response:
    """Set a static file's type, since some Windows machines tell Flask that a script is text."""
    if request.endpoint == "static" and response.status_code == 200:
        response.mimetype = _STATIC_TYPES[request.path.rpartition(".")[2].lower()]
    return response


def _to(desk: Desk, section: str) -> Any:
    """Redirect to a section after a form. A new export that was read leads on to the board."""
    state, reading = desk.planner.state, desk.reading
    is_read = reading is not None and not (reading.questions or reading.error or desk.trial)
    board_has_news = state.is_unconfirmed or (desk.notice and state.shown)
    if section == "reading" and is_read and board_has_news:
        section = "plan"
    screen = _SCREENS.get(section, "board")
    download = "options.toml" if section == "options" else None
    anchor = "working" if desk.activity else section
    return redirect(url_for("pages.page", screen=screen, download=download, _anchor=anchor), 303)


def _submit(desk: Desk, name: str) -> Any:
    """Apply a form's settings and run its command, unless the form is stale or a solve runs."""
    command = COMMANDS.get(name) or abort(404)
    section, form = command.section, request.form.to_dict()
    version = request.form.get("version", "" if name in _NEED_A_VERSION else None)
    sent = (name, sorted(request.form.items()))
    is_stale = version not in (None, str(desk.version))
    if is_stale and sent == desk.last_form:  # a double click
        return _to(desk, section)
    if name.startswith("to-") and (is_stale or desk.activity):
        return _to(desk, section)
    if desk.activity:
        raise InputError("stop the solver first, or wait for it")
    if is_stale:
        raise InputError(_OLDER)
    desk.message = desk.notice = ""
    desk.last_form = sent
    desk.version += 1
    desk.typed |= form
    desk.planner.begin_step()
    trial = desk.trial
    try:
        apply_typed(desk, form)
    except InputError:
        if name == "files":  # a typing error must not cost the file
            command.read(form).run(desk)
        if name not in ("example", "clear"):
            raise
    desk.typed = view.worth_keeping(desk.typed)
    if desk.trial not in (None, trial) and command.needs_reading:
        return _to(desk, "reading")
    command.read(form).run(desk)
    return _to(desk, section)


def _addresses(desk: Desk) -> Blueprint:
    """Declare the page's addresses, each with the function that answers it."""
    pages = Blueprint("pages", __name__)

    def at_the_desk(handle: Callable[..., Any]) -> Callable[..., Any]:
        """Run a handler under the desk's lock. An error becomes a message on the form's screen."""

        @wraps(handle)
        def guarded(**values: Any) -> Any:
            screen = None
            with desk.lock:
                try:
                    screen = request.form.get("screen")
                    return handle(**values)
                except OasError as error:
                    desk.message = str(error)
                except (RequestEntityTooLarge, MemoryError):
                    desk.message = f"That is too large. A file may have {MAX_FILE_BYTES >> 20} MiB."
            return redirect(url_for("pages.page", screen=screen, _anchor="message"), 303)

        return guarded

    def require_shown(token: str) -> None:
        """Refuse a link that was made for another plan or quote than the one with this token."""
        if request.args.get("shown", token) != token:
            raise InputError(_OLDER)

    @pages.get("/")
    def page() -> bytes:
        with desk.lock:
            parts = view.page_parts(desk, request.args.get("screen"))
            return render_template("page.html", **parts).encode(errors="replace")

    @pages.get("/report.css")
    def report_style() -> Any:
        return render_template("report.css"), {"Content-Type": "text/css"}

    @pages.get("/progress")
    def progress() -> dict[str, Any]:
        with desk.lock:
            return view.progress_parts(desk)

    @pages.get("/try-move")
    def try_move() -> dict[str, Any]:
        with desk.lock:
            try:
                require_shown(desk.planner.current.token)
                moved = Move.read(request.args).draft(desk)
                return effects.effect_of_move(desk.planner.current.result, moved.result)
            except OasError as error:
                return {"text": in_page_words(error), "breaks": True, "refused": True}

    @pages.get("/order")
    def order_panel() -> bytes:
        """Render an order's panel, or nothing if the plan that is shown has no such order."""
        with desk.lock:
            try:
                order = Orders(desk.planner.state).panel(request.args.get("id", ""))
            except InputError:
                return b""
            return render_template("order.html", order=order, typed={}).encode(errors="replace")

    @pages.post("/stop")
    def stop() -> Any:
        if desk.activity:
            desk.worker.set_stopped(True)
        return redirect(url_for("pages.page", screen="board"), 303)

    @pages.post("/<name>")
    @at_the_desk
    def submit(name: str) -> Any:
        return _submit(desk, name)

    @pages.get("/template.xlsx")
    def template_file() -> Any:
        return _download(template(), "template.xlsx")

    @pages.get("/options.toml")
    @at_the_desk
    def options_file() -> Any:
        state = desk.planner.state
        shown = None if state.is_outdated else state.shown
        text = desk.apart(options_file_of, state.inputs, desk.wishes, shown)
        return _download(text.encode(errors="replace"), "options.toml")

    @pages.get(f"/plan.{_ENDINGS}")
    @at_the_desk
    def plan_file(ending: str) -> Any:
        require_shown(desk.planner.current.token)
        return _download(content(desk.planner.current.result, f".{ending}"), f"plan.{ending}")

    @pages.get(f"/agreed-<int:number>.{_ENDINGS}")
    @at_the_desk
    def agreed_file(number: int, ending: str) -> Any:
        version = desk.planner.store.agreed(number)
        require_shown(version.token)
        return _download(content(version.result, f".{ending}"), f"plan-{number}.{ending}")

    @pages.get("/export-<int:number>")
    @at_the_desk
    def export_file(number: int) -> Any:
        version = desk.planner.store.agreed(number)
        require_shown(version.token)
        orders = version.inputs.orders or abort(404)
        return _download(orders, "".join(filter(str.isprintable, orders.name)) or "export")

    @pages.get("/offer-<int:number>.xlsx")
    @at_the_desk
    def offer_file(number: int) -> Any:
        require_shown(desk.quote_token)
        offer = offer_numbered(desk, str(number))
        assert desk.quoted is not None
        plan = desk.quoted.quote.plan_for(offer)
        return _download(content(plan, ".xlsx"), f"offer-{number}.xlsx")

    @pages.get("/offers.png")
    @at_the_desk
    def offers_plot() -> Any:
        quoted = desk.quoted or abort(404)
        return offers_picture(quoted.quote, "png"), {"Content-Type": "image/png"}

    return pages


def _download(data: bytes, name: str) -> Any:
    return send_file(io.BytesIO(data), as_attachment=True, download_name=name)
