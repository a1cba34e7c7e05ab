"""How a browser tab's logs are to be read. The address keeps that."""

from typing import Any
from urllib.parse import parse_qsl, urlencode

from .session import Session


def columns_of(session: Session) -> dict[str, str]:
    """The heading that the user has named for each of some roles."""
    return dict(parse_qsl(session.choice("columns")))


def choose_column(session: Session, role: str, heading: str) -> None:
    """With an empty heading, the role's column is found by itself again."""
    columns = columns_of(session) | {role: heading}
    session.keep(columns=urlencode({role: its for role, its in columns.items() if its}))


def reading_arguments(session: Session) -> dict[str, Any]:
    """The keywords that `calibrate`, `validate` and `replay` share."""
    return {"columns": columns_of(session), "timezone": session.choice("timezone").strip() or None}
