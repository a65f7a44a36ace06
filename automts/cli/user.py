"""`automts user`: the accounts of a shared server."""

from __future__ import annotations

import argparse
import getpass
import sys

from automts.cli.terminal import print_line
from automts.errors import InputError
from automts.server.people import ROLES

_ACTIONS = {
    "add": "make an account; from then on, the server asks everyone to sign in",
    "password": "give an account a new password, which signs it out everywhere",
    "role": "change what an account may do",
    "token": "print a new token, with which a program acts as this account in the HTTP API",
    "remove": "delete an account; what it signed stays",
    "list": "list the accounts",
}


def add(commands: argparse._SubParsersAction) -> None:
    about = "Manage the dashboard's accounts. A password is asked for, or read from standard input."
    parser = commands.add_parser("user", help="manage the accounts of a shared server", description=about)
    actions = parser.add_subparsers(title="commands", metavar="COMMAND", dest="action", required=True)
    own = {name: actions.add_parser(name, help=help, allow_abbrev=False) for name, help in _ACTIONS.items()}
    for name in ("add", "password", "role", "token", "remove"):
        own[name].add_argument("name")
    own["add"].add_argument(
        "--role", choices=ROLES, default="view", help="each includes those before it (default: view)"
    )
    own["role"].add_argument("role", choices=ROLES)
    own["token"].add_argument("--revoke", action="store_true", help="end all its tokens instead")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from automts.server.http import accounts

    match args.action:
        case "add":
            accounts.add(args.name, args.role, _password())
        case "password":
            accounts.set_password(args.name, _password())
        case "role":
            accounts.set_role(args.name, args.role)
        case "token" if args.revoke:
            accounts.revoke_tokens(args.name)
        case "token":
            print(accounts.new_token(args.name))
            return 0
        case "remove":
            accounts.remove(args.name)
    for person in (people := accounts.everyone()):
        print_line(f"{person.role:<9}{person.name}")
    if not people:
        print_line("There is no account" + (", so nobody can sign in." if accounts.in_use() else "."))
    return 0


def _password() -> str:
    """Never an argument, which other users of the computer could see."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    if (password := getpass.getpass("Password: ")) != getpass.getpass("The same again: "):
        raise InputError("The two passwords differ. Nothing was changed.")
    return password
