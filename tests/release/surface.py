"""Lists the public surface of whichever AutoMTS is imported, as sorted lines under a few headings."""

import argparse
import contextlib
import dataclasses
import inspect
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd

import automts
from automts.cli import build_parser, main


def public_surface():
    """A later release may add lines under every heading but "required"."""
    objects = example_objects()
    functions = dict(public_functions(objects))
    tables = {
        f"{owner}.{name}": table
        for owner, instance in objects.items()
        for name in members(instance)
        if isinstance(table := getattr(instance, name), pd.DataFrame) and name != "frame"
    }
    commands = subcommands()
    headings = {
        "names": [
            *automts.__all__,
            *(f"InputError is a {c.__name__}" for c in automts.InputError.__mro__[1:]),
        ],
        "parameters": [line for name, each in functions.items() for line in parameters(name, each)],
        "required": [*required_parameters(functions), *required_flags(commands)],
        "members": [f"{owner}.{name}" for owner, each in objects.items() for name in members(each)],
        "tuple fields": [
            f"{owner}[{position}] is {name}"
            for owner, instance in objects.items()
            for position, name in enumerate(getattr(instance, "_fields", ()))
        ],
        "columns": [f"{name}: {column}" for name, table in tables.items() for column in table],
        "values": [*table_values(tables), *(f"Alert.kind: {alert.kind}" for alert in provoked_alerts())],
        "methods": methods(),
        "commands": [line for name, parser in commands.items() for line in flags(name, parser)],
        "environment": environment_variables(),
        "routes": routes(),
    }
    return {heading: sorted(set(lines)) for heading, lines in headings.items()}


def hourly_flow(days):
    times = pd.date_range("2024-01-01", periods=24 * days, freq="h", name="time")
    noise = np.random.default_rng(0).normal(0, 0.3, len(times))
    return pd.Series(20 + 5 * np.sin(2 * np.pi * times.hour / 24) + noise, times, name="flow (L/s)")


def example_objects():
    """One of each thing that the library returns. The faults are gross, so that any version finds them."""
    faulty = hourly_flow(21)
    faulty.iloc[[50, 100, 101, 102, 150, 151, 152, 200, 250]] = [90] * 4 + [-60] * 3 + [np.nan, 5000]
    faulty = pd.concat([faulty, faulty.iloc[[10]] + 1])
    record = automts.read(io.BytesIO(faulty.to_csv().encode()))
    options = {"detector": "iqr", "imputer": "linear", "limits": {record.frame.columns[0]: (-100, 1000)}}

    nights = hourly_flow(70)
    nights["2024-02-06"] += 8
    nights["2024-02-14"] -= 8
    nights["2024-02-22 00:00":"2024-02-22 06:00"] += np.linspace(-9, 9, 7)

    meters = pd.DataFrame({"falls (L/s)": hourly_flow(200), "rises (L/s)": hourly_flow(200)})
    meters.loc["2024-04-10":] *= [0.6, 1.4]

    volumes = pd.DataFrame(
        {"component": ["system_input", "billed_metered"], "volume": [None, 9000], "band": "0-5"}
    )
    network = {"mains_km": 10, "connections": 500, "private_pipe_km": 2, "pressure_m": 40}

    alerts = []
    with automts.StreamCleaner(
        hourly_flow(21).to_frame(), search_every=None, on_alert=alerts.append
    ) as stream:
        stream.push("2024-01-22 00:00", {"flow (L/s)": 20})
        stream.push("2024-01-22 02:00", {"flow (L/s)": 22, "unknown": 1})
        row = stream.flush()[1]
    return {
        "Record": record,
        "Result": automts.clean(record, evaluate=True, effort="quick", **options),
        "StreamCleaner": stream,
        "Row": row,
        "Change": row.changes[0],
        "Alert": alerts[0],
        "abnormal_days()": automts.abnormal_days(nights),
        "meter_breaks()": automts.meter_breaks(meters),
        "water_balance()": automts.water_balance(volumes, network=network, inflow=hourly_flow(14)),
    }


def provoked_alerts():
    alerts, flow = [], hourly_flow(35)
    history, future = flow[:"2024-01-21"].to_frame(), flow["2024-01-22":].copy()
    future.iloc[24:84] = future.iloc[24]
    future.iloc[200:] += 40
    future.iloc[140:170] = np.nan
    options = {"mode": "default", "search_every": None, "max_gap": "3h", "on_alert": alerts.append}
    with automts.StreamCleaner(history, **options) as stream:
        for time, value in future.items():
            stream.push(time, {flow.name: value})
        stream.push(future.index[-30], {flow.name: 1})
        stream.push("2030-01-01", {flow.name: 60})
        stream.push(future.index[-1] + pd.Timedelta(hours=1), {flow.name: "text"})
        stream.push(future.index[-1] + pd.Timedelta(hours=2), {flow.name: 60})
        stream.flush()
    automts.StreamCleaner(history[:24], detector="seasonal-esd", **options).close()
    return alerts


def members(instance):
    return [name for name in dir(instance) if not name.startswith("_") or name in ("__enter__", "__exit__")]


def public_functions(objects):
    """A `Result` is only ever returned, so how it is constructed is not public."""
    for name in automts.__all__:
        if name not in ("InputError", "Result"):
            yield name, getattr(automts, name)
    for owner, instance in objects.items():
        for name in members(instance):
            if not name.startswith("_") and inspect.ismethod(method := getattr(instance, name)):
                yield f"{owner}.{name}", method


def parameters(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"{name}: {each.name} at position {position}"
        if each.kind in (each.KEYWORD_ONLY, each.POSITIONAL_OR_KEYWORD):
            yield f"{name}: {each.name} by keyword"
        if each.default is not each.empty and not has_default_factory(function, each.name):
            yield f"{name}: {each.name} defaults to {each.default!r}"


def has_default_factory(function, name):
    fields = dataclasses.fields(function) if dataclasses.is_dataclass(function) else ()
    return any(field.name == name and field.default_factory is not dataclasses.MISSING for field in fields)


def required_parameters(functions):
    for name, function in functions.items():
        for each in inspect.signature(function).parameters.values():
            if each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
                yield f"{name}: {each.name}"


def table_values(tables):
    frozen = hourly_flow(21)
    frozen.iloc[100:140] = frozen.iloc[100]
    stuck = automts.clean(frozen, detector="stuck", imputer="linear")
    labels = ("reason", "kind", "step", "difference", "direction", "component")
    for name, table in [*tables.items(), ("Result.changes", stuck.changes), ("Result.events", stuck.events)]:
        for column in table.columns.intersection(labels):
            yield from (f"{name}.{column}: {value}" for value in table[column])


def methods():
    """As `automts methods` prints them. A parameter's default is left free to improve."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main(["methods"])
    for line in printed.getvalue().splitlines():
        if found := re.fullmatch(r"(\w+)s", line):
            role = found[1].lower()
        elif found := re.match(r"  ([\w-]+)( \(.*?\))?: ", line):
            yield (method := f"{role} {found[1]}")
        elif found := re.match(r" {6}(\w+)=\S+ \((.*?)\): ", line):
            yield f"{method}: {found[1]}"
            if " to " not in found[2]:
                yield from (f"{method}: {found[1]}={choice}" for choice in found[2].split(", "))


def subcommands():
    parser = build_parser()
    [group] = [action for action in parser._actions if isinstance(action, argparse._SubParsersAction)]
    return {"automts": parser} | {f"automts {name}": each for name, each in group.choices.items()}


def spellings(parser):
    """An argument's name is not typed, so only its position counts."""
    positional = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        for flag in action.option_strings or [f"argument {positional.index(action) + 1}"]:
            yield flag, action


def flags(command, parser):
    yield command
    for flag, action in spellings(parser):
        yield f"{command} {flag}" + ("" if action.nargs == 0 else " VALUE")
        if isinstance(action, argparse._AppendAction):
            yield f"{command} {flag} repeats"
        yield from (f"{command} {flag} {choice}" for choice in action.choices or ())


def required_flags(commands):
    for command, parser in commands.items():
        yield from (f"{command}: {flag}" for flag, action in spellings(parser) if action.required)


def environment_variables():
    """Those that the code has as a whole string, which a mention in a message is not."""
    for path in Path(automts.__file__).parent.rglob("*.py"):
        yield from re.findall(r'"(AUTOMTS_[A-Z_]+)"', path.read_text(encoding="utf-8"))


def routes():
    from automts.server.http.routes import create_server
    from callbacks.pages import PAGES

    for rule in create_server().url_map.iter_rules():
        path = re.sub(r"<.*?>", "*", rule.rule)
        yield from (f"{method} {path}" for method in rule.methods - {"HEAD", "OPTIONS"})
    yield from (f"page /{page.path}" for page in PAGES)
