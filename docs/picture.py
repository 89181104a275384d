"""Makes replay.png, the top of the built-in example's report: `python -m docs.picture`."""

import tempfile
from pathlib import Path

import linerelay
from tests.browser import open_page

LEFT_OUT = "header, h2, figcaption, .table, .updatemenu-container, #elements ~ section, footer"

with tempfile.TemporaryDirectory() as folder:
    report = Path(folder, "example.html")
    linerelay.replay(report=report)
    with open_page(report) as page:
        page.add_style_tag(
            content=f"{LEFT_OUT} {{ display: none }} main {{ display: flow-root }} figure {{ margin: 0 }}"
        )
        page.locator("main").screenshot(path=Path(__file__).with_name("replay.png"))
