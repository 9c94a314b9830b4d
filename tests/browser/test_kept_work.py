"""Nothing that a visitor does by the way costs them their work, and Forget leaves nothing."""

from tests.browser.test_work import write_firms


def test_work_outlasts_a_letter_an_idle_tab_and_a_second_upload_until_it_is_forgotten(app, tmp_path):
    idle = app.open("Data").page
    app.page = app.context.new_page()
    app.open().upload(write_firms(tmp_path / "firms.csv")).find("Firm 8").mark("confirmed", note="Ask Ada.")

    def note():
        return app.page.locator(".hr-note").input_value()

    (tmp_path / "letter.txt").write_text("Dear Ada,\n\nthe figures follow on Monday.\n")
    assert "“letter.txt” has not replaced “firms.csv”" in app.upload(tmp_path / "letter.txt").text()
    assert note() == "Ask Ada."

    app.page.close()
    app.page = idle
    idle.reload()
    app.settle().choose("dataset", "Your upload").go_to("Explore")
    assert note() == "Ask Ada."

    first_cookies = app.context.cookies()
    app.upload(write_firms(tmp_path / "second.csv"))
    assert "“firms.csv” is kept with its marks" in app.text() and note() == ""
    app.page.get_by_role("button", name="Other uploads").click()
    app.page.get_by_role("button", name="1 mark").click()
    assert "firms" in app.settle().widget("title").inner_text() and note() == "Ask Ada."

    app.upload(tmp_path / "second.csv").widget("forget").get_by_role("button").click()
    app.settle().page.close()
    app.context.add_cookies(first_cookies)
    app.page = app.context.new_page()
    assert "no link holds" in app.open(dataset="upload").text()
    assert not app.page.get_by_role("button", name="Other uploads").count()
