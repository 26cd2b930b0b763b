"""The commands and the Python that remake a figure, with its fits and their samples."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from partopt.fitting.dataset_fit import DatasetFitRecord, json_form
from partopt.fitting.setting_types import Hyperparameters, PeriodRange, Rules, Switch
from partopt.fitting.settings import ALL_SETTINGS
from partopt.maps.option_types import Toggle
from partopt.maps.options import OPTIONS, flag_of
from partopt.maps.view import View

FIGURE_FILE = "figure.pdf"
_BARE = re.compile(r"[\w.,:=+-]+", re.ASCII)
_SAFE_IN_DOUBLE_QUOTES = re.compile(r'[^"$`\\!%\n]*')


@dataclass(frozen=True)
class Source:
    """Where one of a figure's fits comes from."""

    result: DatasetFitRecord
    file: str  # the name of its fit file
    dataset_key: str | None  # None if fitting again here would not give this fit
    address: str  # where its fit file can be fetched

    @property
    def settings(self) -> dict[str, Any]:
        """Spelt out, since what is recommended may change between releases."""
        values = json_form(self.result.fit.settings, self.result.scope)
        return {
            name: values[name]
            for name, setting in ALL_SETTINGS.items()
            if values[name] != setting.json_default
        }

    @property
    def fetching(self) -> str:
        return f"# This fit cannot be run again here. Save {self.address} as {self.file} first."


def as_command(sources: Sequence[Source], view: View) -> str:
    """The first source is the fit on show, and the rest are those that the view names."""
    lines = [_fit_command(source) for source in dict.fromkeys(sources)]
    words = ["partopt", "export", sources[0].file]
    if view.particle is None:
        words += ["--particle", "average"]
    elif view.particle < 0:
        words += ["--alternative", str(-view.particle)]
    elif view.particle:
        words += ["--particle", str(view.particle + 1)]
    for source in sources[1:]:
        words += ["--compare" if view.compare else "--sweep", source.file]
    for name, value in view.keywords.items():
        flag, option = flag_of(name), OPTIONS.get(name)
        if isinstance(option, Toggle) or value is True:
            words.append(flag if value else f"--no-{flag[2:]}")
        else:
            words += [flag, option.text(value) if option else _text(value)]
    return "\n".join([*lines, _shell_line([*words, "--out", FIGURE_FILE])])


def _fit_command(source: Source) -> str:
    flags = [_setting_words(name, value) for name, value in source.settings.items()]
    if source.dataset_key is None or None in flags:
        return source.fetching
    words = ["partopt", "fit", source.dataset_key, *(word for one in flags for word in one or ())]
    if sample := source.result.fit.posterior:
        words += [
            "--sample",
            sample.effort,
            *["--sample-seed", str(sample.seed)] * bool(sample.seed),
        ]
    return _shell_line([*words, "--out", source.file])


def _setting_words(name: str, value: Any) -> list[str] | None:
    """None for a value that no flag can give."""
    setting = ALL_SETTINGS[name]
    flag = setting.flag
    if isinstance(setting, Switch):
        return [flag if value else f"--no-{flag[2:]}"]
    if isinstance(setting, PeriodRange):
        return [flag, *value]
    if isinstance(setting, Rules):
        return [word for rule in value for word in (flag, rule)]
    if isinstance(setting, Hyperparameters) and isinstance(value, dict):
        if set(value) != set(setting.PARTS):
            return None
        value = [value[part] for part in setting.PARTS]
    elif isinstance(value, list) and any("," in one or one != one.strip() for one in value):
        return None
    return [flag, _text(value)]


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(_text, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _shell_line(words: list[str]) -> str:
    """Double quotes where they will do, since Windows' command prompt knows no others."""

    def quoted(word: str) -> str:
        if _BARE.fullmatch(word):
            return word
        return f'"{word}"' if _SAFE_IN_DOUBLE_QUOTES.fullmatch(word) else shlex.quote(word)

    return " ".join(map(quoted, words))


def as_python(sources: Sequence[Source], view: View) -> str:
    others = ["other"] if view.compare else [f"run_{k}" for k in range(1, len(sources))]
    names: dict[Source, str] = {}
    for source, name in zip(sources, ["result", *others], strict=True):
        names.setdefault(source, name)
    lines = ["import partopt", ""]
    for source, name in names.items():
        lines += _fit_statements(source, name)
    arguments = [repr(FIGURE_FILE)]
    if view.particle is not None and view.particle < 0:
        arguments.append(f"alternative={-1 - view.particle}")
    elif view.particle != 0:
        arguments.append(f"particle={view.particle}")
    if others := [names[source] for source in sources[1:]]:
        arguments.append(f"compare={others[0]}" if view.compare else f"sweep=[{', '.join(others)}]")
    return "\n".join([*lines, _call("result.export", arguments, view.keywords)])


def _fit_statements(source: Source, name: str) -> list[str]:
    if source.dataset_key is None:
        return [source.fetching, f"{name} = partopt.load_fit({source.file!r})"]
    dataset = f"partopt.load_dataset({source.dataset_key!r})"
    lines = [_call(f"{name} = partopt.fit_dataset", [dataset], source.settings)]
    if sample := source.result.fit.posterior:
        lines.append(f"{name} = {name}.sampled({sample.effort!r}, seed={sample.seed})")
    return lines


def _call(function: str, arguments: list[str], keywords: dict[str, Any]) -> str:
    parts = [*arguments, *(f"{name}={_literal(value)}" for name, value in keywords.items())]
    return f"{function}(\n" + "".join(f"    {part},\n" for part in parts) + ")"


def _literal(value: Any) -> str:
    return _text(value) if isinstance(value, float) else repr(value)
