import psutil

from benchmarks.session import visiting
from tests.browser.sending import upload_plant
from tests.hosting.helpers import GRID, awaited, gone


def test_a_file_that_never_finishes_is_refused_while_another_visitors_slider_moves(visit):
    visitor = visit("/plant")
    visitor.page.get_by_text("Open your own plant from a file").click()
    upload_plant(visitor, "first.csv", b"dt,0.1\nA\n0.5\nB\n1\n", then="1 state, 1 input")
    (server,) = (each for each in psutil.Process().children() if "streamlit" in each.cmdline())
    (reader,) = (each for each in server.children() if "dpcore.io.readers" in each.cmdline()[-1])
    reader.suspend()
    file = {"name": "endless.csv", "mimeType": "text/csv", "buffer": b"dt,0.1\nA\n0.7\nB\n1\n"}
    visitor.keyed("plant-files").locator("input").set_input_files(file)

    async def other():
        async with visiting(visitor.address, GRID) as session:
            await session.move(session.stops[0])

    awaited(other())
    visitor.page.get_by_text("takes more than 10 s to read").wait_for()
    assert gone(reader)
    assert "1 state, 1 input" in visitor.text()
