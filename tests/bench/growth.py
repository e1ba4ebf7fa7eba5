"""Draws the curves that benchmarks yield."""

import subprocess

STYLES = ["pt 7 lc '#0072b2'", "pt 5 lc '#d55e00'", "pt 9 lc '#009e73'", "pt 13 lc '#cc79a7'"]
STYLES += ["pt 6 lc '#e69f00'", "pt 4 lc '#555555'"]
TERMINALS = {"png": "pngcairo", "svg": "svg background 'white'"}


def quoted(text):
    return "'" + text.replace("'", "''") + "'"


def draw(folder, name, points):
    """Writes NAME.png and NAME.svg. Values over a factor of 30 apart get a logarithmic axis."""
    series = list(dict.fromkeys(point.series for point in points))
    xs, ys = sorted({point.x for point in points}), [point.y for point in points]
    wide = 0 < 30 * min(ys) < max(ys)
    script = [
        f"set xlabel {quoted(points[0].x_label)}",
        f"set ylabel {quoted(points[0].y_label)}",
        f"set logscale x; set xtics ({', '.join(f'{x:g}' for x in xs)})",
        f"set xrange [{xs[0] / 1.15}:{xs[-1] * 1.15}]",
        "set logscale y" if wide else f"set yrange [0:{max(ys) * 1.1 or 1}]",
        "set format y '%.10g'; set grid lt 1 lc '#e4e4e4'; set border 3",
        "set tics nomirror; set key outside right top Left reverse spacing 1.4",
    ]
    lines = []
    for index, title in enumerate(series):
        rows = [f"{point.x} {point.y}" for point in points if point.series == title]
        script += [f"$s{index} << END", *rows, "END"]
        style = STYLES[index % len(STYLES)]
        lines.append(f"$s{index} with linespoints lw 2 {style} title {quoted(title)}")
    for suffix, terminal in TERMINALS.items():
        script.append(f"set terminal {terminal} size 900,480 noenhanced font 'DejaVu Sans,11'")
        script += [f"set output {quoted(f'{name}.{suffix}')}", "plot " + ", ".join(lines)]
    subprocess.run(["gnuplot"], input="\n".join(script) + "\n", text=True, cwd=folder, check=True)
