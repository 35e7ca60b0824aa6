"""Draw plan.png, the README's picture. Run it with: python docs/images/plan.py."""

from pathlib import Path

from matplotlib.figure import Figure

import stopsfirst as sf

HERE = Path(__file__).parent

study = sf.plan(sf.read_site(HERE.parents[1] / "data" / "estate.gpkg"), drive_on="left")

figure = Figure(figsize=(12, 7))
study.plot(figure.add_axes((0.01, 0.02, 0.53, 0.88)))
study.plot_front(figure.add_axes((0.605, 0.47, 0.385, 0.45)))
study.plot_walks(figure.add_axes((0.605, 0.07, 0.385, 0.24)))
figure.savefig(HERE / "plan.png", dpi=110, metadata={"Software": None})
