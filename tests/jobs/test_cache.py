import os
import pickle
import shutil

import numpy as np

from partopt.jobs import cache


def test_bytes_are_made_once(home):
    assert cache.cached_bytes("key", lambda: b"first") == b"first"
    assert cache.cached_bytes("key", lambda: b"second") == b"first"
    assert cache.cached_bytes("other", lambda: b"") == b""
    assert cache.get("other") == b""


def test_a_changed_entry_is_made_again_and_a_pickle_is_not_read(home, caplog):
    cache.put("key", b"content")
    (entry,) = (home / "cache").iterdir()
    stored = entry.read_bytes()
    for damaged in (stored[:-1] + b"!", stored[:2], stored[:4] + pickle.dumps(b"pickled")):
        entry.write_bytes(damaged)
        assert cache.cached_bytes("key", lambda: b"fresh") == b"fresh"
    assert "damaged" in caplog.text


def test_the_folder_may_be_deleted(home):
    cache.put("key", b"old")
    shutil.rmtree(home / "cache")
    assert cache.cached_bytes("key", lambda: b"new") == b"new"
    assert cache.get("key") == b"new"


def test_pruning_drops_the_oldest_past_the_limit(home):
    cache.put("old", bytes(1000))
    os.utime(next((home / "cache").iterdir()), (1, 1))
    cache.put("new", bytes(1000))
    cache.prune(max_bytes=1500)
    assert (cache.get("old"), cache.get("new")) == (None, bytes(1000))


def test_stages_come_back_as_they_went(home):
    arrays = {"labels": np.arange(6).reshape(2, 3), "score": np.array(1.5)}
    cache.CachedStages().set("key", arrays)
    np.testing.assert_equal(cache.CachedStages().get("key"), arrays)
    assert cache.CachedStages().get("other") is None
