"""The HTTP side: routes, guards, and the processes behind `partopt serve`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flask import Flask


def install(app: "Flask") -> None:
    """Add the routes, guards, compression and error handling to the page's Flask app."""
    # Imported here, so that the worker and the command line do not load Flask to read `config`.
    from partopt.jobs import dispatcher
    from partopt.server import (
        api,
        extension_routes,
        figures,
        guards,
        monitoring,
        responses,
        uploads,
    )

    responses.install(app)
    # The first request starts the dispatcher's thread, so that it starts after any fork.
    app.before_request(dispatcher.start)
    guards.install(app)
    app.register_blueprint(api.blueprint)
    app.register_blueprint(extension_routes.blueprint)
    app.register_blueprint(figures.blueprint)
    app.register_blueprint(monitoring.blueprint)
    app.register_blueprint(uploads.blueprint)
