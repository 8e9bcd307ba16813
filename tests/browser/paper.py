"""Print a page to a real PDF, and find on its sheets what is cut off, empty or blank."""

import re

import numpy as np
import pypdfium2

#: Chromium's default margin, of 0.4 inches, in points. A sheet is drawn at a pixel to a point.
MARGIN = 29
#: In pixels. The ends of two stripes may be drawn differently by so much, and a line is taller.
BLUR = 4
#: No figure of the book has these colours.
LEFT, RIGHT, FRAME = (255, 0, 254), (0, 255, 254), (254, 255, 0)
#: Stripes at both edges of whatever can be too wide, and a fill for each frame of code.
MARKS = f"""
article tr > :first-child {{ box-shadow: inset 3px 0 rgb{LEFT} !important }}
article tr > :last-child:not(:first-child) {{ box-shadow: inset -3px 0 rgb{RIGHT} !important }}
article tr > :only-child, .formula.wide > mjx-container {{
  box-shadow: inset 3px 0 rgb{LEFT}, inset -3px 0 rgb{RIGHT} !important }}
article .cell_input, article .cell_input * {{
  background: rgb{FRAME} !important; border-color: rgb{FRAME} !important }}
"""
SCROLL_SIDEWAYS = """() => {
  for (const box of document.querySelectorAll("article *:not(.formula *)")) box.scrollLeft = 1000;
}"""
#: Code and its output. A cell that the author has hidden is printed only if the reader opened it.
PRINTED_CODE = """() => [...document.querySelectorAll("article pre:not(details:not([open]) *)")]
  .map((code) => code.textContent)"""


def bands(rows):
    """Return the slices in which an array of truth values is true."""
    edges = np.flatnonzero(np.diff(rows, prepend=False, append=False))
    return [slice(*pair) for pair in edges.reshape(-1, 2)]


def faults_of(sheet, is_last):
    """Yield what is wrong with a sheet, given as an array of colours."""
    left, right, frame = ((sheet == colour).all(axis=2) for colour in (LEFT, RIGHT, FRAME))
    unpaired = bands(left.any(axis=1) != right.any(axis=1))
    if any(band.stop - band.start > BLUR for band in unpaired):
        yield "a table or a formula is cut off"
    lettering = sheet[..., :2].min(axis=2) < 160
    for band in bands(frame.any(axis=1)):
        if not lettering[band, frame[band].any(axis=0)].any():
            yield "a frame of code is empty"
    # The side of a box may run down an empty sheet, so look at the middle.
    inked = np.flatnonzero(lettering[:, 3 * MARGIN : -3 * MARGIN].any(axis=1))
    if not inked.size or (not is_last and inked[-1] < len(sheet) / 2):
        yield "most of the sheet is blank"


def letters(text):
    return re.sub(r"[^A-Za-z0-9]", "", text)


def print_out(page, paper):
    """Return the page as a PDF, with its marks, and with all that scrolls scrolled."""
    page.add_style_tag(content=MARKS)
    page.evaluate(SCROLL_SIDEWAYS)
    margin = dict.fromkeys(("top", "right", "bottom", "left"), f"{MARGIN / 72}in")
    return pypdfium2.PdfDocument(page.pdf(format=paper, margin=margin, print_background=True))


def faults_on_paper(page, paper):
    """Return what is wrong with a page when it is printed on "A4" or "Letter"."""
    pdf = print_out(page, paper)
    sheets = [sheet.render(rev_byteorder=True).to_numpy()[..., :3].copy() for sheet in pdf]
    assert any((sheet == LEFT).all(axis=2).any() for sheet in sheets), "No mark was printed."
    faults = [
        f"Sheet {number}: {fault}"
        for number, sheet in enumerate(sheets, start=1)
        for fault in faults_of(sheet, number == len(sheets))
    ]
    text = letters("".join(sheet.get_textpage().get_text_bounded() for sheet in pdf))
    lines = [line for code in page.evaluate(PRINTED_CODE) for line in code.splitlines()]
    return faults + [f"Not printed whole: {line}" for line in lines if letters(line) not in text]
