"""`blocksdp report`."""

import re
from html.parser import HTMLParser

import h5py
import numpy as np

ELEMENTS = "html meta style title h1 h2 p b div section table tr td svg rect text path"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), [], []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.texts.append(data)

    def values(self, attribute):
        return [value for name, value in self.attributes if name == attribute]


def test_the_page_shows_the_run_and_needs_no_other_file(blocksdp):
    blocksdp("generate", "rand", "--n", 12, "--m", 30, "-o", "p.h5")
    summary = blocksdp.solve(
        "p.h5", "--method", "cg-isbd", "--set", "linear_solver=cg", "-o", "s.h5"
    )
    blocksdp("report", "s.h5", "-o", "s.html", ranks=2)

    page = Page(blocksdp.folder / "s.html")
    assert {"solved", "cg-isbd", f"{summary['objective']:.10g}"} <= set(page.texts)
    phases = {name.replace("_", " ") for name, time in summary["phases"].items() if time > 0}
    assert phases <= set(page.texts)
    assert {"p.h5", "1, of order 12", "30", "predicted memory"} <= set(page.texts)
    assert not any("_" in text for text in page.texts)
    assert "<td>0</td>" not in (blocksdp.folder / "s.html").read_text()
    # In the run's table, on the plot and among the stages.
    assert page.texts.count("cg-isbd") == 3
    charts = ["Convergence", "Penalty", "CG steps per iteration", "Rank of X"]
    assert page.values("aria-label") == charts
    assert max(path.count("L") for path in page.values("d")) == summary["iterations"] - 1
    assert page.tags <= set(ELEMENTS.split())
    assert page.values("href") + page.values("src") == []


def test_names_stay_text_and_odd_numbers_are_left_out(blocksdp):
    markup = "<img src=x alt='a' title=\"b\">&amp;"
    with h5py.File(blocksdp.folder / f"{markup}.h5", "w") as file:
        file.attrs.update(format="blocksdp-solution", version=1, status="stalled", method=markup)
        file.create_group("phases").attrs[markup] = 1.0
        file.create_group("details").attrs[markup] = np.nan
        file["history/iteration"] = [1, 2, np.nan, 4, 1e300]
        file["history/gap"] = [0, 1e-300, 1, np.inf, -1]
        file["history/rank"] = [np.nan] * 5
    blocksdp("report", f"{markup}.h5", "-o", "s.html")

    page = Page(blocksdp.folder / "s.html")
    assert page.tags <= set(ELEMENTS.split())
    assert sum(markup in text for text in page.texts) == 5
    assert page.values("aria-label") == ["Convergence"]
    assert not re.search("nan|inf", "".join(page.values("d") + page.values("y")))
