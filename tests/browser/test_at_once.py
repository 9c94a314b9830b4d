"""Explanations that were sent ahead, which the browser draws without the server."""

import numpy as np
from playwright.sync_api import expect

from hrfpca_core import FPCA, HRFPCA, datasets


def shows(app, blame):
    """Whether the heatmap holds these values, once the browser has drawn what it was drawing."""
    app.chart("heatmap").evaluate("(root) => root.parentElement.hrChart.queue")
    return np.allclose(app.traces("heatmap")[0]["z"], blame, rtol=1e-3, atol=1e-3 * np.abs(blame).max())


def test_the_heatmap_follows_while_the_server_is_paused_and_is_never_stale(app, server):
    data = datasets.load("gapminder")
    robust, classical = HRFPCA().fit(data), FPCA().fit(data)
    ranking = robust.diagnosis_.ranking
    names, ring = [data.ids[index] for index in ranking], app.chart("soda").locator(".hr-mark")
    app.open(dataset="gapminder").wait_for_stories()

    def explains(model, place):
        expect(app.page.locator(".hr-sentence b")).to_have_text(names[place])
        expect(ring).to_have_text(names[place])
        return shows(app, model.explain(data.take(ranking[place])).blame)

    with server.paused():
        for place in (2, 1):
            app.press_point("soda", ranking[place])
            assert robust.diagnosis_.flagged[ranking[place]] and explains(robust, place)
        app.page.keyboard.type("cjj")
        assert explains(robust, 3)
        app.line(names[9]).click()
        assert explains(robust, 9)
        app.page.keyboard.type("dk")
        assert explains(robust, 8) and "selected" not in app.query
        # The new setting overtakes the steps that are waiting.
        app.pick_option("method", "Classical")
    app.widget("changes").wait_for()
    assert "1 confirmed, 1 dismissed" in app.settle().text() and app.query["selected"] == names[8]
    assert explains(classical, 8) and not explains(robust, 8)

    app.wait_for_stories()
    with server.paused():
        app.line(names[1]).click()
        assert explains(classical, 1) and not explains(robust, 1)
        expect(app.line(names[1])).to_have_attribute("data-status", "confirmed")
    assert app.settle().query["selected"] == names[1]


def test_a_step_that_gets_no_answer_is_sent_again(app):
    app.open(dataset="gapminder", selected="Rwanda").wait_for_stories().settle()
    app.page.evaluate(
        """() => {
            const { send } = WebSocket.prototype;
            WebSocket.prototype.send = () => (WebSocket.prototype.send = send, window.wasLost = true);
        }"""
    )
    assert app.find("Norway").query["selected"] == "Norway"
    assert app.page.evaluate("window.wasLost")
