"""How the app is put together."""

import ast
import re

import pytest
from dash import dcc

from app import create_app
from callbacks.charts import graph
from tests.support import ROOT

SCRIPTS = "\n".join(path.read_text() for path in (ROOT / "assets").rglob("*.js"))


def components(app):
    return {part.id: part for part in app.layout._traverse() if getattr(part, "id", None)}


@pytest.mark.parametrize("public", ["0", "1"])
def test_every_id_that_a_callback_names_is_in_the_layout(monkeypatch, public):
    monkeypatch.setenv("PARTOPT_PUBLIC", public)
    app = create_app()
    named = set()
    for callback in app.server.test_client().get("/_dash-dependencies").json:
        named |= {need["id"] for need in callback["inputs"] + callback["state"]}
        if not callback["no_output"]:
            named |= {out.rsplit(".", 1)[0] for out in callback["output"].strip(".").split("...")}

    assert len(named) > 50
    assert {name for name in named if not name.startswith("{")} <= set(components(app))
    assert ("add-data-open" in components(app)) == (public == "0")


def test_scripts_and_layout_agree_on_ids_and_actions():
    parts = components(create_app())
    ids = set(re.findall(r'(?:byId|setProps)\("([\w-]+)"', SCRIPTS))
    actions = {getattr(part, "data-action", None) for part in parts.values()} - {None}

    assert len(ids) > 20
    assert ids <= set(parts)
    assert actions <= set(re.findall(r'action\("([\w-]+)"', SCRIPTS))


def test_no_graph_is_loaded_with_the_page_or_offers_to_upload():
    assert not [part for part in create_app().layout._traverse() if isinstance(part, dcc.Graph)]
    assert graph({"data": []}).children[-1].config["showSendToCloud"] is False


@pytest.mark.parametrize(
    ("folder", "banned"),
    [("layouts", "callbacks"), ("callbacks", "layouts"), ("partopt", r"dash\w*")],
)
def test_imports_flow_one_way(folder, banned):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                module = getattr(node, "module", None) or node.names[0].name
                assert not re.fullmatch(banned, module.split(".")[0]), path
