"""Names that Windows accepts. The share is read from Windows, so these hold on every system."""

import hashlib
import re

_REFUSED_CHARACTER = re.compile(r'[\x00-\x1f<>:"/\\|?*]')
# Windows takes what stands before the first dot for a device, also with spaces after it.
_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[1-9\u00b9\u00b2\u00b3])(?= *(\.|\Z))", re.IGNORECASE)
_TAG = re.compile(r"~[0-9a-f]{8}\Z")
_LONGEST_BEFORE_TAG_BYTES = 200  # Leaves room for the tag and a report's ending within the usual limit of 255.


def portable(name: str) -> str:
    """Return the name itself if Windows accepts it, and else one with underscores. Two names may give the same."""
    name = _REFUSED_CHARACTER.sub("_", name)
    if name.endswith((".", " ")):
        name = name[:-1] + "_"
    if device := _DEVICE.match(name):
        return f"{device[0]}_{name[device.end() :]}"
    return name


def is_portable(name: str) -> bool:
    """Return whether Windows accepts the name."""
    return portable(name) == name


def tagged(name: str) -> str:
    """Return a name that Windows accepts and that ends in a digest, so that it stands for this spelling alone."""
    digest = hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()
    start = portable(name).encode(errors="ignore")[:_LONGEST_BEFORE_TAG_BYTES].decode(errors="ignore")
    return portable(f"{start}~{digest[:8]}")


def is_tagged(name: str) -> bool:
    """Return whether `tagged` may have given the name."""
    return _TAG.search(name) is not None


def spelling_among(name: str, names: list[str]) -> str | None:
    """Return the one of `names` that Windows takes for `name`, the exact one first, or None if there is none."""
    if name in names:
        return name
    folded = name.casefold()
    return min((each for each in names if each.casefold() == folded), default=None)
