"""Finds the passwords in a database's location, so that no message repeats one."""

import re

from ledger.errors import StoreError

_SECRET_SETTING = r"\w*(?:password|passwd|pwd|secret|_key)\s*(?:=|%3D)"
# A password may itself hold a question mark, so one before an @ starts the query only if a setting follows.
_QUERY = re.compile(
    r"\?(?=[^@]*$|(?:\w*(?:password|secret|name|timeout|host|user)|(?:ssl|gss|krb|keepalives|require)\w*"
    r"|hostaddr|port|passfile|options|service|channel_binding|client_encoding|target_session_attrs)=)",
    re.IGNORECASE,
)
_MISTYPED = re.compile(
    rf"^\W*postgres(ql)?(\+\w+)?(:|//)|^\w\w+:.*@|(^|[\s?&;]){_SECRET_SETTING}", re.IGNORECASE
)
_POSTGRESQL_URL = re.compile(r"\bpostgres[\w+]*:/\S+", re.IGNORECASE)
_IN_SETTING = re.compile(rf"\b({_SECRET_SETTING}).+", re.IGNORECASE)
_IN_URL = re.compile(r"(\bpostgres[\w+]*:/+[^:/\s]*:)\S*@", re.IGNORECASE)


def with_password_escaped(url: str) -> str:
    """SQLAlchemy ends a password at the first @, and would take the rest of it for the host."""
    scheme, _, rest = url.partition("://")
    address = _QUERY.split(rest, maxsplit=1)[0]
    query = rest.removeprefix(address).replace("@", "%40")
    credentials, _, place = address.rpartition("@")
    user, _, password = credentials.partition(":")
    if "@" in password:
        if "/" in password.partition("@")[2]:
            raise StoreError("the database URL is unclear: write each @ in a password or a name as %40")
        address = f"{user}:{password.replace('@', '%40')}@{place}"
    return f"{scheme}://{address}{query}"


def is_mistyped_url(path: str) -> bool:
    """Such as libpq's `host=db password=...`, which would otherwise become the name of a file."""
    return bool(_MISTYPED.search(path))


def hide_passwords(message: str) -> str:
    """Where a mistyped setting ends cannot be known, so the rest of its line goes too."""
    return _IN_URL.sub(r"\1***@", _IN_SETTING.sub(r"\1***", message))


def hide_url_passwords(message: str) -> str:
    """For any message, since a URL can be given by mistake where a file belongs."""
    return _POSTGRESQL_URL.sub(lambda url: hide_passwords(url[0]), message)
