"""Who is asking, and what they may do in a site."""

from __future__ import annotations

from typing import NamedTuple

from automts.errors import InputError

ROLES = ("view", "edit", "approve")  # each includes those before it


class NotAllowedError(InputError):
    """The request is sound, but this person may not make it."""


class Person(NamedTuple):
    name: str
    role: str

    def may(self, role: str) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)

    def require(self, role: str) -> None:
        if not self.may(role):
            raise NotAllowedError(
                f"The account {self.name} may {self.role}, but not {role}. Nothing was changed."
            )
