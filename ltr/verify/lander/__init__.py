"""LTR's sample runs against the 1971 printout."""

from ltr.kit.golden import Scoreboard
from ltr.verify.lander import report, score


def verify(verbose: bool) -> Scoreboard:
    scores = score.score_samples()
    failed = sum(field.failed for field in scores)
    illegible = sum(field.limit == score.ILLEGIBLE for field in scores)
    passed = len(scores) - failed - illegible
    counts = f"{passed:,} checks pass and {failed:,} fail; {illegible} are illegible, and not judged"
    return Scoreboard(report.scoreboard(scores, verbose), not failed, counts)
