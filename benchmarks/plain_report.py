"""The yardstick for a PDF: 84 figures and 5000 cells through the libraries' defaults."""

import base64
import io
import sys

import matplotlib
import numpy as np
import weasyprint

matplotlib.use("svg")


def main(target: str) -> None:
    from matplotlib import pyplot

    generator = np.random.default_rng(1)
    parts = ["<style>table {border-collapse: collapse} td {border: 1px solid}</style>"]
    for number in range(84):
        figure, axes = pyplot.subplots(layout="constrained")
        names = [f"LAB{lab}" for lab in range(10)]
        axes.errorbar(names, generator.normal(0, 10, 10), generator.uniform(5, 30, 10), fmt="o")
        axes.set(title=f"Point {number}", ylabel="D / (µW/VA)")
        svg = io.BytesIO()
        figure.savefig(svg, format="svg")
        pyplot.close(figure)
        data = base64.b64encode(svg.getvalue()).decode()
        parts.append(f'<img src="data:image/svg+xml;base64,{data}">')
    for table in generator.normal(0, 10, (25, 20, 10)):
        rows = ("".join(f"<td>{cell:.1f}</td>" for cell in row) for row in table)
        parts.append(f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>")
    weasyprint.HTML(string="".join(parts)).write_pdf(target)


if __name__ == "__main__":
    main(sys.argv[1])
