"""Transaction costs and large portfolios."""

from varlearn.course.exercise import Exercise


def _rate(x: float, fee: float, spread: float, volume: float, beta: float) -> float:
    return fee + spread * (0.5 + (100**beta / 2 + 10**beta) * (x / volume) ** beta)


EXERCISES = {
    "11.1": Exercise(
        lambda x, *terms: x * _rate(x, *terms),
        [(5e7, 0.001, 0.0005, 1e9, 1.0), (1e4, 0.01, 0.002, 1e7, 0.6)],
        {
            "That is the cost of one pound. Multiply by the amount.": _rate,
            "Even the smallest order pays half the spread.": lambda x, fee, spread, *more: (
                x * (_rate(x, fee, spread, *more) - spread / 2)
            ),
        },
        [
            "Add three rates: the fee, the temporary impact and the permanent one.",
            "Only x / volume, times 100 or 10, is raised to beta.",
        ],
    ),
    "11.2": Exercise(
        lambda edge, k, beta: (max(edge, 0) / ((1 + beta) * k)) ** (1 / beta),
        [(0.005, 1e-9, 1.0), (0.002, 1e-6, 0.5), (-0.001, 1e-9, 1.0)],
        {
            "Stop earlier, where the last pound gains nothing.": lambda edge, k, beta: (
                (max(edge, 0) / k) ** (1 / beta)
            ),
            "A factor 1 + beta is missing, and the edge may be negative.": lambda edge, k, beta: (
                (edge / k) ** (1 / beta)
            ),
            "With a negative edge, buy nothing.": lambda edge, k, beta: (
                (edge / ((1 + beta) * k)) ** (1 / beta)
            ),
        },
        ["Maximize edge x - k x^(1 + beta).", "Its derivative is edge - (1 + beta) k x^beta."],
    ),
    "11.3": Exercise(
        lambda n, budget: [budget / 2 / (n - 1)] * (n - 1) + [budget / 2],
        [(3, 1.0), (8, 100.0)],
        {
            "There are n - 1 risky assets.": lambda n, budget: (
                [budget / 2 / n] * (n - 1) + [budget / 2]
            ),
            "The amounts must add up to the budget.": lambda n, _: (
                [0.5 / (n - 1)] * (n - 1) + [0.5]
            ),
        },
        ["np.full(n - 1, amount) makes the risky part.", "np.append adds the cash."],
    ),
}
