"""Which of the Add data form's values are the user's own, as the files change."""

from callbacks.add_data_form import chosen, kept_line


def files(name, token, places=None):
    return {"areas": {"name": "a"}, "table": [{"name": name, "token": token}], "places": places}


OWN = {"categories": ["Arson"], "join_anyway": True, "place_column": "ward"}
SHOWN = OWN | {"measure": "per_sq_mile"}
FORM = {"files": files("calls.csv", 1), "chosen": OWN, "inherited": [], "shown": SHOWN}


def test_a_mended_file_inherits_every_choice_and_no_guess():
    assert chosen(FORM, SHOWN, files("calls.csv", 2), None) == (OWN, list(OWN))


def test_another_file_is_asked_its_own_questions():
    own, inherited = chosen(FORM, SHOWN | {"measure": "rate"}, files("b.csv", 2, {}), None)
    assert (own, inherited) == ({"categories": ["Arson"], "measure": "rate"}, ["categories"])


def test_the_user_is_told_what_was_kept_and_what_did_not_fit():
    line = kept_line(OWN, ["categories", "place_column"], ["place_column"])
    assert "set them: Keep only." in line
    assert "these files: Neighbourhood or district “ward”." in line
