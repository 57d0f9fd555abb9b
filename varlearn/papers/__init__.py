"""Each paper's examples, and its published figures beside the ones that we compute."""

from collections.abc import Iterator
from importlib import import_module

from varlearn.core.errors import unknown
from varlearn.papers.bank import Bank
from varlearn.papers.figures import Comparison, Figure

__all__ = [
    "Bank",
    "Comparison",
    "andreani",
    "birgin",
    "branda",
    "comparison",
    "lim",
    "market",
    "pang",
    "reproduce",
    "projects",
    "toys",
]
PAPERS = {
    "lim": "Lim, Sherali and Uryasev (2010), Portfolio optimization by minimizing CVaR",
    "pang": "Pang and Leyffer (2004), On the global minimization of the Value-at-Risk",
    "andreani": "Andreani et al. (2005), Quasi-Newton methods for order-value optimization",
    "birgin": "Birgin et al. (2011), Low order-value approach for VaR-constrained problems",
    "branda": "Branda et al., Scholtes-type regularization for sparse robust portfolios",
}


def reproduce(paper: str, *, full: bool = False, **options: object) -> Comparison:
    """Compute a paper's figures again.

    Parameters
    ----------
    paper : str
        "lim", "pang", "andreani", "birgin" or "branda".
    full : bool
        Whether to run the paper's own sizes, which can take hours. For "birgin" and "branda" it
        uses all cores, and resumes from a file in the working folder.
    **options
        For "branda", `instance` is the path of the files of pard400_e. It adds Table 2.

    Returns
    -------
    Comparison
        Each published figure, the computed one, and the verdict.

    Raises
    ------
    InputError
        If the paper is unknown.

    Examples
    --------
    >>> reproduce("pang")[0].verdict
    'matches'
    """
    return Comparison(figures(paper, full=full, **options))


def figures(paper: str, **options: object) -> Iterator[Figure]:
    """The same figures, one at a time, as they are computed."""
    if paper not in PAPERS:
        raise unknown("paper", paper, PAPERS)
    found: Iterator[Figure] = import_module(f"varlearn.papers.{paper}").figures(**options)
    return found
