"""Errors and notes in the words of a page, which has fields where a command has options."""

import re

from metrotakt.common.errors import InputError
from metrotakt.strategies.interface.base import StrategyError

_IN_A_PAGE = {
    r", or add --force": "",
    r"(with|add|check) --column (\w+)=(\S*)": r"\1 the field \2 under Columns",
    r"--column": "the fields under Columns",
    r"its command will go on with it": "Resume goes on with it",
    r"import with --disturbances driverless": "choose its disturbances when you import",
    r"with metrotakt calibrate": "on the page Calibrate",
    r"--timezone": "the field Time zone",
    r"--route": "the field Routes",
    r"--date": "the field Day",
}


def message_of(error: BaseException) -> str:
    """An error's text for the user. An unexpected error is shown with the name of its type."""
    if isinstance(error, StrategyError):
        return str(error)
    if not isinstance(error, InputError):
        return f"{type(error).__name__}: {error}"
    return in_page_words(str(error))


def in_page_words(message: str) -> str:
    for option, field in _IN_A_PAGE.items():
        message = re.sub(option, field, message)
    return message
