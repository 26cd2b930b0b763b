"""The page's files have their true types whatever the Windows registry says."""

import mimetypes
import re

from tests.support import ROOT

TYPES = {
    "css": "text/css; charset=utf-8",
    "ico": "image/x-icon",
    "js": "text/javascript; charset=utf-8",
    "json": "application/json",
    "svg": "image/svg+xml; charset=utf-8",
    "woff2": "font/woff2",
}


def test_the_registry_is_not_believed(home, monkeypatch):
    from app import create_app

    client = create_app().server.test_client()
    mimetypes.guess_type("a.js")  # the table is read on first use
    for ending in TYPES:
        monkeypatch.setitem(mimetypes.types_map, f".{ending}", "text/plain")
    assert mimetypes.guess_type("a.js")[0] == "text/plain"
    bundles = re.findall(r'src="(/_dash-component-suites/[^"]+)"', client.get("/").text)
    assets = [
        f"/{path.relative_to(ROOT).as_posix()}"
        for path in (ROOT / "assets").rglob("*")
        if path.suffix[1:] in TYPES
    ]
    assert len(bundles) > 5 and len(assets) > 20
    for link in (*bundles, *assets, "/_favicon.ico"):
        response = client.get(link)
        assert response.content_type == TYPES[link.rpartition(".")[2]], link
    compressed = client.get("/assets/00_partopt.js", headers={"Accept-Encoding": "gzip"})
    assert compressed.content_encoding == "gzip"
    assert client.get("/assets/missing.js").mimetype == "application/json"
