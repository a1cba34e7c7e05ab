"""Keeping the secrets of a database's URL out of messages."""

import re
from urllib.parse import unquote, unquote_plus

_MASK = "***"
_SECRET_SETTING = re.compile(r"(?i)(?:pass|pwd|secret|token|key)\w*\s*=\s*(\{.*?\}|[^&;]*)")


def without_secrets(url: str) -> str:
    """A URL with its password and its whole query masked. A file's path is returned as it is."""
    scheme, separator, rest = url.partition("://")
    if not separator:
        return url
    if password := _password(rest):
        user, _, after = rest.partition(f":{password}")
        # If the last @ is in the query, what follows it may be the end of a secret too.
        is_in_query = _SECRET_SETTING.search(f"{user}:{password}")
        rest = f"{user}:{_MASK}" if is_in_query else f"{user}:{_MASK}{after}"
    place, *settings = re.split(r"[?;&]", rest, maxsplit=1)
    if _SECRET_SETTING.search(place):
        return f"{scheme}://{_MASK}"
    return f"{scheme}://{place}?{_MASK}" if settings else f"{scheme}://{place}"


def message_without_secrets(message: str, url: str) -> str:
    """A driver's message about a URL, with every word of the URL's secrets masked.

    A driver that misreads a password, for an @ in it, repeats parts of it as a host or a port.
    """
    _, _, rest = url.partition("://")
    secrets = [_password(rest), unquote(_password(rest))]
    for text in (rest, unquote_plus(rest)):
        secrets += _SECRET_SETTING.findall(text)
    words = {word for secret in secrets for word in re.findall(r"[^\W_]+", secret)}
    for word in sorted(words, key=len, reverse=True):
        message = re.sub(rf"(?i)(?<![^\W_]){word}(?![^\W_])", _MASK, message)
    return message


def _password(after_scheme: str) -> str:
    """All between the first colon and the last @, which may be more than the password.

    With no @, the host may have been forgotten. What stands for a port and is none then counts.
    """
    user_and_password, at, _ = after_scheme.rpartition("@")
    if at:
        return user_and_password.partition(":")[2]
    host_and_port, _, _ = after_scheme.partition("/")
    _, _, port = host_and_port.rpartition("]")[2].partition(":")
    return "" if port.isdigit() else port
