"""What the tests of the pages share."""

import subprocess

from support import need

LABELS = [
    "<script>document.title='x'</script>",
    r"$\input{x}$ 50% a_b & #^~",
    '=1+1, "q"',
    "[σ\u0302] $(touch pwned)",
    "_a",
]


def assert_fits_every_screen(browser):
    for width in (360, 1200):
        screen = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width


def check_latex(parts, folder, bibliography=None):
    """Compile the parts as one paper, in which every citation must be found."""
    body = "\n".join(path.read_text() for path in parts)
    steps = [["pdflatex", "-halt-on-error", "paper.tex"]]
    if bibliography is not None:
        (folder / "works.bib").write_text(bibliography)
        body += r"\bibliographystyle{plain}\bibliography{works}"
        steps += [["bibtex", "paper"], steps[0]]
    head = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (folder / "paper.tex").write_text(f"{head}\n{body}\\end{{document}}")
    for program, *words in steps:
        done = subprocess.run(
            [need(program), *words], cwd=folder, capture_output=True, stdin=subprocess.DEVNULL
        )
        assert done.returncode == 0 and b"didn't find" not in done.stdout, done.stdout[-2000:]
