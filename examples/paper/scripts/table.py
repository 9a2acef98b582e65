"""Write the relative MSE of κ, with its Monte Carlo error, as a LaTeX table."""

from pathlib import Path

import pandas as pd

import pointstudy

job = globals()["snakemake"]
rows = pd.read_csv(job.input.summary).query(
    "parameter == 'kappa' and measure == 'rel_mse' and trim == 0"
)
rows["text"] = [f"{row.value:.3f} ({row.mcse:.3f})" for row in rows.itertuples()]
table = rows.pivot(index=["kappa", "n"], columns="method", values="text").reset_index()
replicates = int(pointstudy.open_cube(job.input.cube)["wanted"].max())
caption = rf"Relative MSE of $\hat\kappa$ in {replicates} replicates, with Monte Carlo errors."
table = table.rename(columns={"kappa": r"$\kappa$", "n": "$n$"})
Path(job.output[0]).write_text(table.to_latex(index=False, caption=caption))
