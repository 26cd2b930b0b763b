"""The PartOpt page. Run `python app.py`, or give `app:server` to a WSGI server."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if not __package__:  # a checkout, which may have the Philadelphia files at hand
    for folder in ("data", "../shared"):
        if (mirror := (Path(__file__).parent / folder / "philadelphia").resolve()).is_dir():
            os.environ.setdefault("PARTOPT_DATA_MIRROR", str(mirror))

if __name__ == "__main__":
    from partopt.cli import main

    # The command starts the worker and the server, which imports this file afresh.
    main(["serve", *sys.argv[1:]])

from dash import Dash, _dash_renderer

from partopt.jobs import access
from partopt.server import config, install, page_data

if TYPE_CHECKING or not __package__:
    from callbacks import errors, wiring
    from layouts import page
else:
    from .callbacks import errors, wiring
    from .layouts import page


def create_app() -> Dash:
    _dash_renderer._set_react_version("19.2.4")  # type: ignore[no-untyped-call]  # for Mantine 9
    prefix, public = config.path_prefix(), access.public_mode()
    dashboard = Dash(
        __name__,
        title="PartOpt",
        update_title="",
        index_string=page.index_html(prefix),
        assets_folder=str(Path(__file__).resolve().parent / "assets"),
        requests_pathname_prefix=prefix,
        routes_pathname_prefix="/",
        on_error=errors.show,
        compress=False,
        enable_mcp=False,
    )
    install(dashboard.server)
    dashboard.server.register_blueprint(page_data.blueprint)
    dashboard.layout = page.layout(public)
    wiring.register(dashboard, public)
    dashboard.server.before_request(lambda: errors.refuse_unknown_callback(dashboard))
    return dashboard


app = create_app()
server = app.server
