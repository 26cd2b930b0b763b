"""The form of the Add data dialog: telling the user's choices from guesses, and showing both."""

from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from dash import set_props

from partopt.reader.choices import Choices, Offer, shown
from partopt.server.choice_labels import LABELS, TYPED

if TYPE_CHECKING:
    from partopt.reader.drafts import Draft

Data = dict[str, Any]

_FIELDS = {choice.name: choice for choice in fields(Choices)}
_TUCKED_AWAY = ("encoding", "crs", "points_crs")
# The other answers stay hidden until they are given.
_MEANINGS = ("cell_meaning", "blanks", "row_meaning", "mend_breaks", "keep_breaks")
_KEYS = ("id", "table_id")
_OF_BOUNDARIES = ("areas_layer", "crs", "axis_order")
# Changing the choice on the left resets those on the right, which depend on it.
_UNDONE_BY = {
    "layout": ("value_column", "table_id", "x_column", "y_column", "group_by", "duplicates"),
    "id": ("areas_meant", "same_name", "join_anyway"),
    "table_id": ("join_anyway",),
    "value_column": ("cell_meaning", "window"),
    "category_column": ("categories",),
    "measure": ("size_column", "size_unit"),
    "size_column": ("size_unit",),
    "areas_layer": ("id", "name_column", "place_column", "size_column", "covariate_columns"),
    "sheet": tuple(name for name in _FIELDS if name not in (*_OF_BOUNDARIES, "sheet")),
}


def value_property(name: str) -> str:
    return "checked" if _FIELDS[name].default is False else "value"


def chosen(
    form: Data | None, values: Data, files: Data, offer: int | None
) -> tuple[Data, list[str]]:
    """The choices that are the user's own, and which of them were made for earlier files.

    The reader guesses the others afresh each time.
    """
    if not form:
        return {}, []
    changes = {
        name: value
        for name, value in values.items()
        if (value or None) != (form["shown"][name] or None)
    }
    if offer is not None:
        changes |= form["offers"][offer]
    undone = {name for changed in changes for name in _UNDONE_BY.get(changed, ())}
    if form["files"]["places"] != files["places"]:
        undone.add("place_column")  # it was a column of another file
    if _table_names(form["files"]) != _table_names(files):  # and so it is not a mended copy
        undone.update(name for name, choice in _FIELDS.items() if choice.metadata["answer"])
    choices = {name: value for name, value in form["chosen"].items() if name not in undone}
    same_files = all(form["files"][role] == files[role] for role in ("areas", "table"))
    earlier = form["inherited"] if same_files else list(choices)
    for name, value in changes.items():
        emptied_column = not value and name.endswith(("_column", "table_id"))
        choices[name] = value or ("" if emptied_column else _FIELDS[name].default)
    if changes.get("x_column") or changes.get("y_column"):
        choices["table_id"] = ""
    return choices, [name for name in earlier if name in choices and name not in changes]


def _table_names(files: Data) -> list[str]:
    return [upload["name"] for upload in files["table"] or ()]


def kept_line(own: Data, inherited: list[str], set_aside: list[str]) -> str:
    """Says what became of the choices that were made for earlier files."""
    kept = [LABELS[name] for name in inherited if own[name] and name not in set_aside]
    unfit = [f"{LABELS[name]} {shown(own[name])}" for name in set_aside]
    return "".join(
        f"{start}: {'; '.join(labels)}. "
        for start, labels in (("Kept as you set them", kept), ("Does not fit these files", unfit))
        if labels
    )


def show(draft: "Draft", own: Data, offers: Sequence[Offer], has_table: bool) -> Data:
    """Fill the lists, hide what does not apply, and return the value for each control."""
    values: Data = dict(vars(draft.choices))
    asked = {name for offer in offers for name, value in offer.changes.items() if value is None}
    # A choice that the user made stays in view, so that it can be taken back.
    relevant = _relevant(draft, has_table) | asked | {name for name in own if own[name]}
    for name, choice in _FIELDS.items():
        set_props(f"add-data-{name}-field", {"hidden": name not in relevant})
        set_props(f"add-data-choice-{name}", {"error": name in asked})
        if name in TYPED:
            values[name] = values[name] or ""
        elif choice.default == ():
            values[name] = list(values[name])
            listed = list(dict.fromkeys(draft.options.get(name, []) + values[name]))
            if not choice.metadata["allowed"]:
                set_props(f"add-data-choice-{name}", {"data": listed})
        elif choice.default is None and not choice.metadata["allowed"]:
            listed = draft.options.get(name) or _offered(name, offers)
            if name in _KEYS:
                listed = _with_longer_keys(listed, values[name])
            elif name == "category_column" and values[name]:  # it may be two columns
                listed = list(dict.fromkeys([*listed, values[name]]))
            values[name] = values[name] if values[name] in listed else None
            entries = [{"value": text, "label": _label(draft, name, text)} for text in listed]
            set_props(f"add-data-choice-{name}", {"data": entries})
    if draft.reading and not own.get("unit"):
        set_props("add-data-choice-unit", {"placeholder": draft.reading.dataset.measure.events})
    if asked.intersection(_TUCKED_AWAY):
        set_props("add-data-more", {"open": True})
    return values


def _label(draft: "Draft", name: str, text: str) -> str:
    if name == "sheet":
        return "All" if text == "*" else f"All like {text}" if "*" in text else text
    return draft.labels.get(text, text)


def _with_longer_keys(columns: list[str], chosen: str | None) -> list[str]:
    from partopt.reader.guessing.keys import possible_keys  # pandas is slow to import

    return list(dict.fromkeys([*columns, *possible_keys(columns), *filter(None, [chosen])]))


def _offered(name: str, offers: Sequence[Offer]) -> list[str]:
    return [offer.changes[name] for offer in offers if offer.changes.get(name)]


def _relevant(draft: "Draft", has_table: bool) -> set[str]:
    choices, options = draft.choices, draft.options
    if not options:
        return set()
    has_options = dict.fromkeys(_MEANINGS, True) | {
        "areas_layer": len(options["areas_layer"]) > 1,
        "sheet": len(options["sheet"]) > 1,
        "table_id": has_table,
        "encoding": has_table,
        "categories": bool(choices.category_column),
    }
    return {
        name
        for name, choice in _FIELDS.items()
        if choices.applies(name) and has_options.get(name, not choice.metadata["answer"])
    }
