"""The command serve."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from oasopt.cli import terminal


def serve(
    file: Annotated[
        Path | None,
        Argument(
            metavar="[FILE]",
            help="Where the plant and its plans are kept; by default, in your data folder.",
        ),
    ] = None,
    port: Annotated[int, Option(metavar="N", help="By default 0, which is any free one.")] = 0,
    browser: Annotated[bool, Option(help="Open the page in the browser.")] = True,
) -> None:
    """Plan in the browser, on this computer."""
    from oasopt.page.serving import serve as serve_page

    def announce(address: str, path: Path) -> None:
        print(address, flush=True)
        terminal.say("The page is at that address until you press Ctrl-C here.")
        terminal.say(f"The plant and its plans are kept in {path}")

    serve_page(port, browser, announce, file)
