"""The public interface as a list of facts, each of which a user's program may rely on.

`python interface.py FOLDER` writes FOLDER/interface.txt. Run it once, with a release installed.
The results that it describes are those of the calls in FOLDER/every-analysis.audit.jsonl.
"""

import contextlib
import inspect
import io
import json
import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd
import typer.main

import crossval
import pyagree as pa
import pyagree.r
from crossval import cli as crossval_cli
from pyagree import cli
from pyagree.audit.codec import decode, rerun
from pyagree.core.result import Result

TRAIL = "every-analysis.audit.jsonl"
MODULES = {
    "pa": pa,
    "pa.audit": pa.audit,
    "pa.plot": pa.plot,
    "pa.response": pa.response,
    "crossval": crossval,
    **{name: getattr(pyagree.r, name) for name in pyagree.r.__all__},
}


def of_signature(name, function):
    for position, p in enumerate(inspect.signature(function).parameters.values()):
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            yield f"{name} takes any {p.kind.description} argument"
            continue
        if p.kind != p.KEYWORD_ONLY:
            yield f"{name} takes {p.name} at position {position}"
        if p.kind != p.POSITIONAL_ONLY:
            yield f"{name} takes {p.name}="
        if p.default is p.empty:
            yield f"{name} requires {p.name}"
        else:
            yield f"{name} has the default {p.name}={p.default!r}"


def of_attributes(name, value):
    for attribute in dir(value):
        member = inspect.getattr_static(value, attribute, None)
        inherited = isinstance(value, type) and hasattr(Exception, attribute)
        if not attribute.startswith("_") and not inherited:
            yield f"{name}.{attribute} exists"
            if inspect.isfunction(member) or isinstance(member, classmethod):
                yield from of_signature(f"{name}.{attribute}", getattr(value, attribute))


def of_names():
    for prefix, module in MODULES.items():
        for short in module.__all__:
            name, value = f"{prefix}.{short}", getattr(module, short)
            yield f"{name} exists"
            if isinstance(value, type) and issubclass(value, Exception):
                yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:])
            elif callable(value):
                yield from of_signature(name, value)
                if isinstance(value, type):
                    yield from of_attributes(name, value)
    yield from of_attributes("pa.Table()", pa.Table([[1, 2], [3, 4]]))
    yield from of_attributes("pa.Ratings()", pa.Ratings.from_wide([[1, 2], [2, 2]]))


def of_result(name, value):
    if isinstance(value, pd.DataFrame):
        yield from (f"{name} has {column!r} as column {i}" for i, column in enumerate(value))
    elif isinstance(value, Result | pyagree.r._list.RList):
        yield from of_attributes(name, value)
        yield from (f"{name}.to_dict() has {key!r}" for key in value.to_dict())
        yield from (f"{name}.to_frame() has {column!r}" for column in value.to_frame())
        for field, part in (vars(value) if isinstance(value, Result) else value).items():
            if not field.startswith("_"):
                yield from of_result(f"{name}.{field}", part)


def of_results(folder):
    def argument(value):
        if isinstance(value, dict) and "$input" in value:
            value = json.loads((folder / f"{TRAIL}.inputs/{value['$input']}.json").read_bytes())
        return decode(value)

    for line in (folder / TRAIL).read_bytes().splitlines():
        record = json.loads(line)
        if record["status"] == "ok":
            arguments = {key: argument(value) for key, value in record["arguments"].items()}
            yield from of_result(f"{record['function']}()", rerun(record["function"], arguments))
    yield from of_attributes("pa.audit.verify()", pa.audit.verify(folder / TRAIL))
    yield from of_attributes("pa.audit.replay()[0]", next(pa.audit.rerun.replaying(folder / TRAIL)))


def of_command(name, command):
    yield f"`{name}` exists"
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    yield from (f"`{name}` takes {p.name} at position {i}" for i, p in enumerate(arguments))
    for p in command.params:
        if p.required:
            yield f"`{name}` requires {p.name}"
        if p not in arguments:
            yield from (f"`{name}` takes {flag}{'' if p.is_flag else ' VALUE'}" for flag in p.opts)
    for word, part in getattr(command, "commands", {}).items():
        yield from of_command(f"{name} {word}", part)


def of_json(name, value):
    if isinstance(value, list):
        for item in value:
            yield from of_json(f"{name}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{name} has {key!r}"
            # These are keyed by what is installed, or by the text of a caption.
            if key == "tables":
                yield from of_json(f"{name}/tables/*", list(item.values()))
            elif key not in ("environment", "versions"):
                yield from of_json(f"{name}/{key}", item)


def printed(app, *arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        app([str(x) for x in arguments], standalone_mode=False)
    return out.getvalue()


def of_documents(folder):
    analysis = printed(cli.app, "analyze", folder / "study.csv", "--json")
    yield from of_json("analyze --json", json.loads(analysis))
    yield from of_json("checkpoint", pa.audit.checkpoint(folder / TRAIL))
    with tempfile.TemporaryDirectory() as out:
        groups = ["--group", "kappa", "--group", "mirror_irr"]
        printed(crossval_cli.app, "run", "--recorded", *groups, "--out", out)
        yield from of_json("report.json", json.loads(Path(out, "report.json").read_bytes()))


def facts(folder):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pa.PyagreeWarning)
        return {
            *of_names(),
            *of_results(folder),
            *of_command("pyagree", typer.main.get_command(cli.app)),
            *of_command("crossval", typer.main.get_command(crossval_cli.app)),
            *of_documents(folder),
        }


if __name__ == "__main__":
    release = Path(sys.argv[1])
    (release / "interface.txt").write_text("\n".join(sorted(facts(release))) + "\n", "utf-8")
