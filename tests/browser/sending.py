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
