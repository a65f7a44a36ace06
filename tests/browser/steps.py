"""What a user does on the page."""

import re


def upload(page, name, content):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=re.compile("Choose (a|another) file")).click()
    chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def choose_method(page, step, method):
    options = page.get_by_role("group", name=step, exact=True)
    options.get_by_text("Parametric").click(force=True)
    options.get_by_role("group", name="Method", exact=True).get_by_role("button").click()
    page.get_by_role("option", name=method, exact=True).click()


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("link", name=label).click()
    return started.value


def open_events(page):
    page.locator(".tabs label:has([value=outliers])").click()


def unfold(page):
    """The side panels fold when a tab first shows an evaluation."""
    page.locator(".side.folded").first.wait_for()
    for title in ("Target time series", "Processing options"):
        page.get_by_role("button", name=title).click()


def view(page, item):
    """An item of the plot's menu."""
    page.locator(".tools .menu summary").click()
    press(page, item)
    page.keyboard.press("Escape")


def keep_box(page, time):
    open_events(page)
    return page.get_by_role("row").filter(has_text=time).get_by_role("checkbox")


def choose(page, label, option):
    page.get_by_role("group", name=label, exact=True).get_by_role("button").click()
    # A filter of the list of events may have an option of the same name.
    page.get_by_role("option", name=option, exact=True).and_(page.locator(".dash-dropdown-option")).click()


def open_tab(page, title):
    page.locator(".tabs").get_by_text(title).click(force=True)


def choose_what_to_remove(page, choice):
    """Above the plot, once there is an evaluation."""
    page.locator("#reviewed").filter(has_text="reviewed").wait_for(state="attached")
    with page.expect_response(lambda answer: answer.request.method == "POST" and "/decisions" in answer.url):
        page.get_by_text(choice).click(force=True)
