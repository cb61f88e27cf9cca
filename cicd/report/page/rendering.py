"""The templates. Every value is cleaned and escaped on its way in."""

from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cicd.model.text import clean


def _printable(value: object) -> object:
    return clean(value, 10**6) if isinstance(value, str) and not isinstance(value, Markup) else value


@cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader("cicd.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def verbatim(name: str) -> Markup:
    """Return, unescaped, a script or style sheet that ships with the templates."""
    return Markup(files("cicd.report.page").joinpath("templates", name).read_text("utf-8"))


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values, verbatim=verbatim)
