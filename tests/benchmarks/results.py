"""What a benchmark found, against its target."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    measure: str
    value: float
    unit: str  # "x" for a ratio, or a size.
    at_most: float | None = None
    at_least: float | None = None
    # The two sides of the ratio, such as "5.1 ms against 4.6 ms".
    detail: str = ""

    @property
    def met(self):
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )

    def __str__(self):
        bounds = (("at most", self.at_most), ("at least", self.at_least))
        target = " ".join(f"{words} {bound:g}{self.unit}" for words, bound in bounds if bound is not None)
        verdict = ("ok" if self.met else "MISS") if target else ""
        return f"{verdict:5}{self.measure}: {self.value:.2f}{self.unit} ({target or 'no target'}) {self.detail}"


def report(results):
    """Prints each result as it comes, and returns the exit status."""
    missed = False
    for result in results:
        print(result, flush=True)
        missed |= not result.met
    return int(missed)
