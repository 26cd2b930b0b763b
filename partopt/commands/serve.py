"""`partopt serve`, `partopt worker`, and the processes that they start."""

import logging
import os
import sys
from typing import Annotated

import typer

# Below the web server's priority, so that the page stays quick while fits fill every core.
_WORKER_NICENESS = 5

_Parent = Annotated[int | None, typer.Option(hidden=True)]


def _check_storage() -> None:
    """Say at the start what would otherwise fail each fit."""
    from partopt.jobs.broker import broker
    from partopt.jobs.errors import explaining_faults

    with explaining_faults():
        broker()


def serve(
    host: Annotated[
        str, typer.Option(help="Any but a loopback address needs PARTOPT_PASSWORD or --public.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8050,
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Leave the fits to `partopt worker`.")
    ] = False,
    public: Annotated[
        bool,
        typer.Option("--public", help="Offer only built-in datasets: no uploads, no deletion."),
    ] = False,
) -> None:
    """Serve the page, with a worker that runs its fits."""
    from partopt.server import children

    children.set_up()
    from partopt.server import supervisor

    _check_storage()
    if public:
        os.environ["PARTOPT_PUBLIC"] = "1"
    raise typer.Exit(supervisor.serve(host, port, with_worker=not no_worker))


def worker(parent: _Parent = None) -> None:
    """Run queued fits: those of this data folder or, with PARTOPT_REDIS_URL, of any machine."""
    from partopt.server import children

    if sys.platform != "win32":
        os.nice(_WORKER_NICENESS)
    children.set_up(parent)
    from partopt.server import supervisor

    _check_storage()
    stop = supervisor.stop_on_signals()
    with children.importing():
        from partopt.jobs.worker import Worker

    Worker(supervisor.worker_name(os.getpid()), stop).run()
    logging.shutdown()
    os._exit(0)  # a thread that is compiling or searching cannot be interrupted


def web(host: str, port: int, parent: _Parent = None) -> None:
    """The web server alone."""
    from partopt.server import children

    children.set_up(parent)
    from partopt.server.web import run

    run(host, port)
