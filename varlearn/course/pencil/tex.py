"""Numbers, vectors and tables, as they stand in a formula."""

from collections.abc import Iterable, Mapping, Sequence

from varlearn.core.arrays import Matrix, Vector
from varlearn.course.pencil.drawing import exact


def number(value: float) -> str:
    """A decimal if three places give it exactly, and else a fraction."""
    fraction = exact(value)
    if 1000 % fraction.denominator == 0:
        return f"{float(fraction):g}"
    return rf"{'-' * (fraction < 0)}\tfrac{{{abs(fraction.numerator)}}}{{{fraction.denominator}}}"


def factor(value: float) -> str:
    return f"({number(value)})" if exact(value) < 0 else number(value)


def vector(values: Iterable[float]) -> str:
    return "(" + ", ".join(map(number, values)) + ")"


def index_set(numbers: set[int]) -> str:
    return r"\{" + ", ".join(map(str, sorted(numbers))) + r"\}"


def products(a: Iterable[float], b: Iterable[float]) -> str:
    """The terms of a scalar product, written out."""
    return " + ".join(rf"{factor(x)} \cdot {factor(y)}" for x, y in zip(a, b, strict=True))


def linear(coefficients: Iterable[float], names: Sequence[str], constant: float = 0) -> str:
    """Such as 3 - x_1 + 2 x_2."""
    text = number(constant) if exact(constant) else ""
    for coefficient, name in zip(map(exact, coefficients), names, strict=True):
        if coefficient:
            size = "" if abs(coefficient) == 1 else number(float(abs(coefficient)))
            text += f" {'-' if coefficient < 0 else '+'} {size}{name}"
    return text.removeprefix(" + ").strip() or "0"


def square_distance(centre: Vector) -> str:
    """Such as (x_1 - 2)^2 + x_2^2."""
    return " + ".join(
        f"(x_{i} {'-' if c > 0 else '+'} {number(abs(c))})^2" if c else f"x_{i}^2"
        for i, c in enumerate(centre, start=1)
    )


def matrix(rows: Matrix) -> str:
    body = r" \\ ".join(" & ".join(map(number, row)) for row in rows)
    return rf"\begin{{pmatrix}} {body} \end{{pmatrix}}"


def lines(rows: Iterable[str]) -> str:
    """A displayed formula of several lines, aligned at their ampersands."""
    return r"$$\begin{aligned} " + r" \\ ".join(rows) + r" \end{aligned}$$"


def table(heading: str, rows: Mapping[str, Vector | Matrix]) -> str:
    """A displayed table, whose columns are numbered from 1."""
    count = len(next(iter(rows.values())))
    top = " & ".join([heading, *map(str, range(1, count + 1))])
    body = r" \\ ".join(
        " & ".join([name, *map(vector if row.ndim == 2 else number, row)])
        for name, row in rows.items()
    )
    return rf"$$\begin{{array}}{{c|{'r' * count}}} {top} \\ \hline {body} \end{{array}}$$"
