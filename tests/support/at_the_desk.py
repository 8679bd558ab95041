"""Notebook 11's desk in a real browser, used as a person would: by clicks and keys, and by what it shows."""

import base64

DROP = """(desk, files) => {
    const dataTransfer = new DataTransfer();
    for (const [name, content] of files)
        dataTransfer.items.add(new File([Uint8Array.from(atob(content), c => c.charCodeAt(0))], name));
    desk.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""
WHERE = """box => [box.closest("section").querySelector("bdi").textContent,
    ...["left", "top", "width", "height"].map(side => parseFloat(box.style[side]) / 100)]"""


class Sitter:
    def __init__(self, page):
        self.page, self.desk = page, page.locator(".potnet-desk")
        self.status, self.name = self.desk.locator(".status"), self.desk.locator(".bench input")
        self.desk.scroll_into_view_if_needed()
        self.wait()

    def wait(self):
        self.page.wait_for_function("document.querySelector('.potnet-desk')?.ariaBusy === 'false'", polling=50)

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.wait()

    def type(self, name):
        self.page.keyboard.type(name)
        self.press("Enter")

    def click(self, button):
        self.desk.get_by_role("button", name=button, exact=True).first.click()
        self.wait()

    def start_from(self, model):
        self.desk.get_by_label("Start from").select_option(model)
        self.wait()

    def drop(self, files, then="", waits=True):
        """`files` maps names to paths. `then` is typed straight afterwards."""
        self.desk.evaluate(DROP, [(name, base64.b64encode(path.read_bytes()).decode()) for name, path in files.items()])
        self.page.keyboard.type(then)
        if waits:
            self.wait()

    def chosen(self):
        """Its page's name; and its left, top, width and height, as shares of that page."""
        return self.desk.locator(".box.chosen").evaluate(WHERE)

    def lines(self):
        return self.desk.locator(".text p").all_text_contents()

    def download(self, what):
        with self.page.expect_download() as download:
            self.click(what)
        return download.value.path()
