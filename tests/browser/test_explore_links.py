"""The URL holds the view."""

import re

from playwright.sync_api import expect

from tests.browser.server import running_server


def test_a_link_to_another_page_restores_the_view_on_a_cold_server(visit, tmp_path):
    query = {"dataset": "elnino", "proportion": "0.1", "kind": "oc", "method": "RFPCA", "q": "2,3"}
    query |= {"rule": "paper", "selected": "1997"}
    with running_server(tmp_path / "log.txt") as cold:
        app = visit(cold.url).open("Data", **query, seed="![](x)")
        assert "The link's seed “![](x)” cannot be used" in app.text()
        assert app.query == query
        app.go_to("Explore")
        assert app.query == query
        assert "of 6 planted" in app.text() and "paper" in app.open_tab("Model check").text()
        expect(app.chart("soda").locator(".hr-mark")).to_have_text("1997")
        expect(app.widget("method").get_by_role("combobox")).to_have_value(re.compile("RFPCA"))
        expect(app.scree("q_r")).to_have_attribute("aria-valuenow", "3")
        assert "Traceback" not in cold.log.read_text()
