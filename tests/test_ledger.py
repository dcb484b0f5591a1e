import pytest

from lqmfg_lib.ledger import Entry, reproduce


@pytest.mark.parametrize(
    ("printed", "ours", "interval", "verdict"),
    [
        ("0.330456", 0.3304564, None, "same digits"),
        ("0.330456", 0.3304566, None, "differs by 6.0e-7"),
        ("1.09e-3", 0.001091, None, "same digits"),
        ("0", 1e-19, None, "same digits"),
        ("0", 1e-3, None, "differs by 1.0e-3"),
        ("1.9", 7, (-1.96, 1.96), "within sampling error"),
        ("-2.5", -2.5, (-1.96, 1.96), "differs by 2.5 s.e."),
    ],
)
def test_verdicts(printed, ours, interval, verdict):
    assert Entry("", "", printed, ours, 0.0, interval).verdict == verdict


def test_the_ledger_differs_from_the_paper_in_two_places():
    entries = reproduce(seed=0)
    assert len(entries) == 6 + 6 + 3 + 16 + 2
    assert [e.verdict for e in entries if e.source == "Table 2"] == ["same digits"] * 6
    differing = {(e.source, e.name.split(", ")[-1]) for e in entries if "differs" in e.verdict}
    assert differing == {("§6.5", "gap"), ("Table 3", "theory")}
