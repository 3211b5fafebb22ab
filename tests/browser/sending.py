"""What a visitor does to send a design, and to open one."""


def page_link(visitor):
    """The link in the sidebar's Share panel."""
    visitor.click("Share this page")
    link = visitor.page.get_by_test_id("stPopoverBody").locator("code").inner_text()
    with visitor.rerun():
        visitor.page.keyboard.press("Escape")
    return link


def upload(visitor, content):
    """Open a file on the Compare page, and wait for the page's answer."""
    box = visitor.page.locator('[class*="st-key-open-file-"] input[type="file"]').element_handle()
    box.set_input_files({"name": "file.json", "mimeType": "application/json", "buffer": content})
    visitor.page.wait_for_function("box => !box.isConnected", arg=box)
    visitor.settle()


def upload_plant(visitor, name, content, then):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    with visitor.rerun():
        visitor.keyed("plant-files").locator("input").set_input_files(file)
    visitor.page.get_by_text(then).first.wait_for()
    visitor.settle()


def table(visitor, key):
    rows = visitor.keyed(key).locator("tr").all()
    return [[cell.replace("\u2060", "").strip() for cell in row.locator("th, td").all_inner_texts()] for row in rows]
