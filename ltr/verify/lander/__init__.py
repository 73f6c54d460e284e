"""LTR's sample runs against the 1971 printout."""

from ltr.verify.lander import report, score


def verify(verbose: bool) -> tuple[str, bool]:
    scores = score.score_samples()
    return report.scoreboard(scores, verbose), not any(field.failed for field in scores)
