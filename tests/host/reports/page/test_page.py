import json
import re

import numpy as np
import plotly.graph_objects as go
import pytest

from linerelay.host.reports.page import Banner, Facts, Figure, Items, Listing, Section, Table, render
from tests.browser import browser

NAME = '</script><b>R&D</b> <a href="x">"bay" {{7}}</a>'


def figures(html):
    return [json.loads(text) for text in re.findall(r'<script type="application/json">(.*?)</script>', html)]


def test_values_that_json_lacks_become_gaps():
    trace = {"x": np.arange(3), "y": [np.float32(1), float("nan"), np.inf], "name": "a\nb"}
    (figure,) = figures(render("t", [Section("s", [Figure({"data": [trace]})])]))
    assert figure["data"] == [{"x": [0, 1, 2], "y": [1, None, None], "name": "a<br>b"}]


def test_only_columns_of_numbers_are_flush_right():
    html = render("t", [Section("s", [Table(["a", "b"], [["zone1", 1.5], ["2", None]]), Table(["c"], [])])])
    assert '<td>zone1</td><td class="number">1.5</td>' in html
    assert '<td>2</td><td class="number">–</td>' in html


def test_text_stays_text_and_zoom_is_shared(tmp_path):
    line = go.Figure(go.Scatter(x=np.arange(40.0), y=np.arange(40.0), name=NAME), {"showlegend": True})
    blocks = [NAME, Banner(NAME, NAME), Facts({NAME: (NAME, NAME)}), Items([NAME]), Listing(NAME)]
    blocks += [Table([NAME], [[NAME]], NAME), Figure(line, NAME, zoom_group="t"), Figure(line, zoom_group="t")]
    (tmp_path / "page.html").write_text(render(NAME, [Section(NAME, blocks)], NAME), "utf-8")
    (tmp_path / "broken.html").write_text("<script>missing()</script>")
    (tmp_path / "needy.html").write_text('<body data-drawn><img src="beside.png">')
    with pytest.raises(AssertionError, match=r"missing is not defined.*beside\.png"), browser() as visit:
        page = visit(tmp_path / "page.html")
        assert page.title() == NAME
        assert page.locator("main b, main a[href=x]").count() == 0
        assert page.locator(".legendtext").all_text_contents() == [NAME] * 2
        assert page.locator("td").inner_text() == NAME
        page.evaluate("Plotly.relayout(plots[0], {'xaxis.range': [3, 7]}).then(() => null)")
        assert page.evaluate("plots[1].layout.xaxis.range") == [3, 7]
        # The checks themselves must be able to fail.
        for name in ("broken.html", "needy.html"):
            with pytest.raises(AssertionError):
                visit(tmp_path / name)
