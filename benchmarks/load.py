"""Twenty people browsing and exporting while fits run, and memory over 200 fits."""

import random
import re
import threading
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import requests

from benchmarks.serving import DATASET, fresh_server
from partopt.maps.layers import LAYERS
from tests.servers import Server

USERS = 20
SECONDS = 60
N_FITS = 200
_PAUSE = (0.5, 2.5)  # seconds between one person's clicks
_EXPORTS = ("png", "png", "svg", "pdf", "csv", "geojson", "json", "gpkg", "html")


class Office:
    """What the users share: the finished fits, and the time that each request took."""

    def __init__(self, server: Server) -> None:
        self.server = server
        self.fits = [server.submit(DATASET)]
        server.wait(self.fits[0])
        self.seconds: dict[str, list[float]] = defaultdict(list)
        self.errors: list[str] = []
        self.closing = threading.Event()

    def keep_fitting(self) -> None:
        """The worker is never idle, and each new fit is one that nothing is cached for."""
        upcoming = self.server.submit(DATASET, seed=1)
        while not self.closing.is_set():
            current, upcoming = upcoming, self.server.submit(DATASET, seed=len(self.fits) + 1)
            self.server.wait(current, interval=0.15)
            self.fits.append(current)


class User:
    def __init__(self, office: Office, seed: int) -> None:
        self._office = office
        self._random = random.Random(seed)
        self._session = requests.Session()
        self._session.trust_env = False
        self._fit = office.fits[0]
        self._kept: set[str] = set()  # what the browser's cache holds

    def work(self) -> None:
        self._office.closing.wait(self._random.uniform(0, 5))
        self._visit()
        actions = (self._visit, self._open_fit, self._change_layer, self._export)
        while not self._office.closing.wait(self._random.uniform(*_PAUSE)):
            self._random.choices(actions, weights=(1, 5, 13, 1))[0]()

    def _get(self, kind: str, path: str, **query: Any) -> str:
        began = time.perf_counter()
        try:
            response = self._session.get(self._office.server.url + path, params=query, timeout=120)
            response.raise_for_status()
        except requests.RequestException as error:
            self._office.errors.append(str(error))
            return ""
        self._office.seconds[kind].append(time.perf_counter() - began)
        return response.text if path == "/" else ""

    def _visit(self) -> None:
        links = re.findall(r'(?:src|href)="(/[^"]+)"', self._get("Page", "/"))
        for link in sorted(set(links) - self._kept):
            self._get("Scripts and styles", link)
        self._get("Page", "/_dash-layout")
        self._get("Page", "/_dash-dependencies")
        if not self._kept:
            self._get("Geometry", "/_page/geometry", dataset=DATASET)
        self._kept.update(links)
        self._open_fit()

    def _open_fit(self) -> None:
        self._fit = self._random.choice(self._office.fits[-3:])
        self._get("Status", f"/api/fits/{self._fit}")
        for part in ("particles", "layers/mean/0"):
            self._get("Particle data", f"/_page/fits/{self._fit}/{part}")

    def _change_layer(self) -> None:
        layer = self._random.choice(list(LAYERS))
        self._get("Particle data", f"/_page/fits/{self._fit}/layers/{layer}/0")

    def _export(self) -> None:
        path = f"/api/fits/{self._fit}/export.{self._random.choice(_EXPORTS)}"
        self._get("Exports", path, particle=self._random.randint(1, 20))


def browse(server: Server) -> Office:
    office = Office(server)
    with ThreadPoolExecutor(USERS + 1) as pool:
        jobs = [pool.submit(User(office, seed).work) for seed in range(USERS)]
        jobs.append(pool.submit(office.keep_fitting))
        time.sleep(SECONDS)
        office.closing.set()
        for job in jobs:
            job.result()
    return office


def memory_over_fits(server: Server) -> dict[int, float]:
    """Megabytes resident in all of the server's processes, by the number of fits so far."""
    megabytes = {}
    for count in range(1, N_FITS + 1):
        fit_id = server.submit(DATASET, effort="quick", seed=count)
        server.wait(fit_id, interval=0.05)
        for part in ("particles", "layers/mean/0"):
            server.get(f"/_page/fits/{fit_id}/{part}").raise_for_status()
        server.get(f"/api/fits/{fit_id}/export.csv").raise_for_status()
        if count % 50 == 0:
            megabytes[count] = sum(process.memory_info().rss for process in server.family()) / 1e6
    return megabytes


def main() -> None:
    with fresh_server() as server:
        office = browse(server)
    print(f"{USERS} users, {SECONDS} s, {len(office.fits) - 1} fits, {len(office.errors)} errors")
    print(*office.errors[:5], f"{'':20}{'requests':>9}{'median':>11}{'95%':>11}", sep="\n")
    for kind, seconds in office.seconds.items():
        median, slow = 1000 * np.percentile(seconds, [50, 95])
        print(f"{kind:20}{len(seconds):9}{median:8.0f} ms{slow:8.0f} ms")
    with fresh_server() as server:
        for count, megabytes in memory_over_fits(server).items():
            print(f"Memory after {count:3} fits: {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
