"""Describe the public interface, for a later release to be held to it.

At a release, record it with: python -m tests.released.interface > tests/released/interface-VERSION.json
Never regenerate a file that is there.
"""

import argparse
import inspect
import json
import re
from importlib import import_module
from pathlib import Path
from unittest import mock

import hrfpca_core
from hrfpca_core import cli, io, studies
from hrfpca_core.io.options import Options

MODULES = [
    "hrfpca_core",
    *(f"hrfpca_core.{name}" for name in ("datasets", "export", "io", "plots", "running", "steps", "studies")),
]


def parameters(function):
    """List name, kind and default. Defaults other than plain values are only marked as being there."""

    def default(value):
        is_plain = value is None or isinstance(value, str | int | float)
        return "required" if value is inspect.Parameter.empty else repr(value) if is_plain else "optional"

    found = inspect.signature(function).parameters.values()
    return [f"{p.name} {p.kind.name.lower()} {default(p.default)}" for p in found]


def examples():
    """One object of each kind that the library returns."""
    data = hrfpca_core.simulate("data1", 60)
    models = {name: getattr(hrfpca_core, name)().fit(data) for name in ("HRFPCA", "FPCA", "RFPCA", "TPCA")}
    model = models["HRFPCA"]
    return models | {
        "MatrixData": data,
        "diagnosis": model.diagnosis_,
        "explanation": model.explain(data.values[0]),
        "repair": model.repair(data.values[0]),
        "check": model.check(),
        "DatasetInfo": hrfpca_core.datasets.CATALOG["elnino"],
        "Scenario": next(iter(studies.SCENARIOS.values())),
    }


def flags():
    """Give each command's flags, with how many values they take and their choices."""
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.return_value = argparse.Namespace(run=lambda _: 0)
        cli.main(["analyze"])
    parser = parse.call_args.args[0]
    commands = next(action.choices for action in parser._actions if isinstance(action.choices, dict))
    return {
        f"{command} {flag}": {
            "values": action.nargs,
            "choices": list(action.choices or ()),
            "required": action.required,
        }
        for command, own in {"hrfpca": parser, **commands}.items()
        for action in own._actions
        if not isinstance(action.choices, dict)
        for flag in action.option_strings or [action.dest]
    }


def describe(is_public=lambda name: True):
    names, signatures = {}, {}
    for module in map(import_module, MODULES):
        names[module.__name__] = sorted(module.__all__)
        for name in module.__all__:
            if callable(item := getattr(module, name)) and name != "DataError":
                signatures[f"{module.__name__}.{name}"] = parameters(item)
    for kind, example in examples().items():
        names[kind] = [name for name in dir(example) if name[0] != "_" and is_public(name)]
        for name in names[kind]:
            if inspect.ismethod(member := getattr(example, name, None)):
                signatures[f"{kind}.{name}"] = parameters(member)
    names |= {
        "options of read": list(Options.__annotations__),
        "endings": list(io.SUFFIXES),
        "datasets": list(hrfpca_core.datasets.CATALOG),
        "kinds": list(hrfpca_core.datasets.CONTAMINATION_KINDS),
        "situations": list(hrfpca_core.datasets.SITUATIONS),
        "scenarios": list(studies.SCENARIOS),
    }
    return {"names": names, "signatures": signatures, "flags": flags()}


if __name__ == "__main__":
    reference = (Path(hrfpca_core.__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    reference = re.sub(r"(?s)```.*?```", "", reference)
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`]+`", reference))))
    sections = describe(documented.__contains__).items()
    entries = (
        ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) for _, part in sections
    )
    print(
        "{"
        + ",\n".join(f'"{name}": {{\n{text}\n}}' for (name, _), text in zip(sections, entries, strict=True))
        + "}"
    )
