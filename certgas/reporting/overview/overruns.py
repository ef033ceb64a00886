"""The chart of the overruns at which other designs win."""

from certgas.auditing.claims import Overruns
from certgas.reporting.charts import Bar, bars
from certgas.reporting.markup import Element
from certgas.results.naming import shown
from certgas.results.overruns import changes, overrun_text, share_text
from certgas.support.rationals import ONE, ZERO, rational_text
from certgas.support.wording import series


def overrun_chart(claim: Overruns) -> Element:
    first, rows = claim.proofs[0], list[Bar]()
    for each in claim.overruns:
        (low, high, _), price = each.threshold, each.project.price
        if winner := each.winner:
            instead = f"Proof {winner.number} {changes(first.years, winner.years)}"
        else:
            instead = "Nothing else works" if low is None else "No design is known"
        # A bar ends at the price itself, so that one large overrun does not dwarf the small ones.
        least, most = (
            ONE if end is None or end > price else end / price if price else ZERO
            for end in (low, high)
        )
        figures = rational_text(price), overrun_text(low, high), share_text(price, low, high)
        rows.append(Bar((shown(each.project.name), instead), least, most, figures))
    money = first.cost.heading
    header = "Project", "The design that wins", money("Price"), money("Overrun"), "Share, %"
    caption = (
        f"By how much the price of one project of proof {first.number} may rise before another "
        "design is cheaper. A short bar is a fragile choice; a full one is 100 % or more."
    )
    if any(year is not None for year in first.years.values()):
        caption += " Prices and overruns are not discounted."
    if any(each.threshold.low != each.threshold.high for each in claim.overruns):
        caption += " A pale part is a gap that the proofs leave open."
    if claim.not_filed:
        caption += f" No proof here is about an overrun of {series(claim.not_filed)}."
    return bars(header, rows, caption)
