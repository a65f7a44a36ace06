from __future__ import annotations

import argparse

from automts.detectors import DEFAULT_DETECTOR, DETECTORS
from automts.imputers import DEFAULT_IMPUTER, IMPUTERS


def add(commands: argparse._SubParsersAction) -> None:
    commands.add_parser("methods", help="list the detectors and imputers").set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    for title, registry, default in (
        ("Detectors", DETECTORS, DEFAULT_DETECTOR),
        ("Imputers", IMPUTERS, DEFAULT_IMPUTER),
    ):
        print(f"{title}\n")
        for name, method in registry.items():
            print(f"  {name}{' (default)' if name == default.name else ''}: {method.description}")
            print(f"      {method.abilities()}")
            for key, parameter in method.parameters().items():
                print(f"      {key}={parameter.default} ({parameter.range_text}): {parameter.help}")
            print()
    return 0
