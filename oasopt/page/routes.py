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

from oasopt.commands.outputs import content
from oasopt.commands.previewing import Attempt
from oasopt.core.errors import InputError, OasError, require_between
from oasopt.core.files import NamedBytes
from oasopt.formats.limits import MAX_FILE_BYTES
from oasopt.page import forms, view
from oasopt.page.desk import TABLES, Desk
from oasopt.page.guard import guard
from oasopt.report.offers import offers_picture

MAX_REQUEST_BYTES = MAX_FILE_BYTES + 2**20
_ROLES = ("orders", "options", *TABLES)
_STATIC_TYPES = {"js": "text/javascript", "css": "text/css"}
_STEADY = 0.005
_FORMS: dict[str, tuple[Callable[[Desk], None], str]] = {}


def _form(section: str) -> Callable[[Callable[[Desk], None]], None]:
    """The function's name is its address. The browser then goes to this section."""

    def enter(handle: Callable[[Desk], None]) -> None:
        _FORMS[handle.__name__.replace("_", "-")] = (handle, section)

    return enter


@_form("reading")
def files(desk: Desk) -> None:
    """An options file is known by its name, wherever it is dropped."""
    taken: dict[str, NamedBytes | None] = {}
    for role in _ROLES:
        for upload in filter(None, request.files.getlist(role)):
            name = upload.filename or role
            own_role = "options" if name.lower().endswith(".toml") else role
            if own_role in taken:
                raise InputError("drop one table at a time, each in its own box")
            taken[own_role] = NamedBytes(upload.read(), name)
    if (role := request.form.get("remove", "")) in _ROLES:
        taken[role] = None
    desk.take(taken)


@_form("reading")
def example(desk: Desk) -> None:
    desk.open_example()


@_form("files")
def clear(desk: Desk) -> None:
    desk.clear()


def _answered(desk: Desk) -> Attempt:
    if desk.reading is None or request.form.get("version") != str(desk.version):
        raise InputError("that form was for an earlier reading; here is the present one")
    return desk.reading


@_form("reading")
def answers(desk: Desk) -> None:
    desk.set_options(forms.with_answers(desk.options, _answered(desk), request.form))


@_form("reading")
def columns(desk: Desk) -> None:
    desk.set_options(forms.with_columns(desk.options, _answered(desk), request.form))


@_form("reading")
def settings(desk: Desk) -> None:
    _answered(desk)
    desk.set_options(forms.with_settings(desk.options, request.form))


@_form("plan")
def solve(desk: Desk) -> None:
    seconds = forms.number(request.form, "seconds", "the time limit")
    require_between("the time limit", seconds, 0.1, 86400)
    desk.time_limit = seconds
    desk.solve()


@_form("plan")
def what_if(desk: Desk) -> None:
    label, scenario = forms.what_if(desk.current, request.form)
    steady = _STEADY if "steady" in request.form else None
    desk.try_out(label, scenario, "keep_promises" in request.form, steady)


@_form("plan")
def undo(desk: Desk) -> None:
    desk.undo()


@_form("quote")
def quote(desk: Desk) -> None:
    desk.ask_for_quote(*forms.inquiry(desk.current, request.form))


def new_app(desk: Desk, key: str, port: int) -> Flask:
    app = Flask("oasopt.page", static_url_path=f"/{key}/static")
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    app.jinja_env.loader = ChoiceLoader(
        [PackageLoader("oasopt.page"), PackageLoader("oasopt.report")]
    )
    guard(app, key, port)
    app.after_request(_with_static_type)
    app.register_blueprint(_addresses(desk), url_prefix=f"/{key}")
    return app


def _with_static_type(response: Response) -> Response:
    """Flask asks the system, and some Windows machines call a script text/plain."""
    if request.endpoint == "static" and response.status_code == 200:
        response.mimetype = _STATIC_TYPES[request.path.rpartition(".")[2].lower()]
    return response


def _addresses(desk: Desk) -> Blueprint:
    pages = Blueprint("pages", __name__)

    def at_the_desk(handle: Callable[..., Any]) -> Callable[..., Any]:
        """Whatever goes wrong becomes a message on the page."""

        @wraps(handle)
        def guarded(**values: Any) -> Any:
            with desk.lock:
                try:
                    return handle(**values)
                except OasError as error:
                    desk.message = str(error)
                except (RequestEntityTooLarge, MemoryError):
                    desk.message = f"That is too large. A file may have {MAX_FILE_BYTES >> 20} MiB."
            return redirect(url_for("pages.page", _anchor="message"), 303)

        return guarded

    @pages.get("/")
    def page() -> bytes:
        with desk.lock:
            return render_template("page.html", **view.page_parts(desk)).encode(errors="replace")

    @pages.get("/report.css")
    def shared_style() -> Any:
        return render_template("report.css"), {"Content-Type": "text/css"}

    @pages.get("/progress")
    def progress() -> dict[str, Any]:
        with desk.lock:
            return view.progress_parts(desk)

    @pages.post("/stop")
    def stop() -> Any:
        if desk.task:
            desk.worker.set_stopped(True)
        return redirect(url_for("pages.page"), 303)

    @pages.post("/<name>")
    @at_the_desk
    def submit(name: str) -> Any:
        handle, section = _FORMS.get(name) or abort(404)
        if desk.task:
            raise InputError("stop the solver first, or wait for it")
        desk.message = ""
        desk.section = section
        handle(desk)
        return redirect(url_for("pages.page", _anchor="working" if desk.task else section), 303)

    @pages.get("/options.toml")
    @at_the_desk
    def options_file() -> Any:
        return _download(desk.options_text().encode(errors="replace"), "options.toml")

    @pages.get("/plan.<any(xlsx, html):ending>")
    @at_the_desk
    def plan_file(ending: str) -> Any:
        return _download(content(desk.current.result, f".{ending}"), f"plan.{ending}")

    @pages.get("/offer-<int:number>.xlsx")
    @at_the_desk
    def offer_file(number: int) -> Any:
        if desk.quote is None or not 0 < number <= len(desk.quote.offers):
            raise InputError("there is no such offer")
        plan = desk.quote.plan_for(desk.quote.offers[number - 1])
        return _download(content(plan, ".xlsx"), f"offer-{number}.xlsx")

    @pages.get("/offers.png")
    @at_the_desk
    def offers_plot() -> Any:
        return offers_picture(desk.quote or abort(404), "png"), {"Content-Type": "image/png"}

    return pages


def _download(data: bytes, name: str) -> Any:
    return send_file(io.BytesIO(data), as_attachment=True, download_name=name)
