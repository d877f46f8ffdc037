"""Drive the review view in a browser."""

from playwright.sync_api import expect


class View:
    """The view inside some part of a page, which shows a picture of a known shape."""

    def __init__(self, part, shape):
        self.root, self.page, self.shape = part.locator(".impulse-review"), part.page, shape
        self.stage = self.root.locator(".stage")
        self.legend, self.zoom = self.root.locator(".legend"), self.root.locator(".zoom")
        self.mark = self.root.locator(".mark")

    def press(self, name):
        self.root.get_by_role("button", name=name, exact=True).click()

    def spot(self, x, y):
        """Where a pixel's centre is on the page, while the whole picture is in view."""
        self.stage.scroll_into_view_if_needed()
        box, (rows, cols) = self.stage.bounding_box(), self.shape[:2]
        scale = min(box["width"] / cols, box["height"] / rows)
        return (
            box["x"] + box["width"] / 2 + (x + 0.5 - cols / 2) * scale,
            box["y"] + box["height"] / 2 + (y + 0.5 - rows / 2) * scale,
        )

    def click(self, x, y):
        self.page.mouse.click(*self.spot(x, y))

    def drag(self, start, end):
        self.page.mouse.move(*self.spot(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.spot(*end), steps=3)
        self.page.mouse.up()

    def expect(self, *counts):
        """Wait until the legend has these entries, such as "2 changed"."""
        expect(self.legend.locator("span")).to_have_text(list(counts))
