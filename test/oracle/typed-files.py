# Writes test/fixtures/typed: durations, categories, float32 and codes, as other programs save them.
# Run it from the repository's root, with pandas, pyarrow, polars, duckdb and xlsxwriter, and R's haven.
import datetime as dt
import os
import subprocess

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import xlsxwriter

os.makedirs("test/fixtures/typed", exist_ok=True)
os.chdir("test/fixtures/typed")

DAYS = [1, 2.5, None, 400]
STAGE, STAGES = ["mid", "high", "high", "low"], ["none", "low", "mid", "high"]
REGION, SITE, DOSE = ["NA", "EU", None, "NA"], ["01", "1.10", "1.1", "10"], [0.3, 1e-5, None, 1234.567]

table = pd.DataFrame(
    {
        "time": pd.to_timedelta(DAYS, unit="D"),
        "stage": pd.Categorical(STAGE, categories=STAGES),
        "region": REGION,
        "site": SITE,
        "dose": np.array(DOSE, dtype="float32"),
    }
)
table.to_parquet("pandas.parquet", row_group_size=2, index=False)
units = pd.DataFrame({unit: table.time.astype(f"timedelta64[{unit}]") for unit in ["s", "ms", "us", "ns"]})
units.to_parquet("units.parquet", index=False)
table[["stage"]].to_parquet("plain.parquet", use_dictionary=False, index=False)
table[["time", "stage"]].to_json("table.json", orient="table", index=False)
table[["time", "stage"]].to_csv("pandas.csv", index=False)

# The rows of format-2-run, which the release of that format fitted with --no-data-copy.
pd.DataFrame(
    {
        "time": pd.to_timedelta(range(1, 25), unit="D").astype("timedelta64[ns]"),
        "stage": pd.Categorical(STAGE * 6, categories=STAGES),
        "region": ["EU", "AP", "NA"] * 8,
        "site": ["02", "10", "1", "1", "10", "02", "1", "02"] * 3,
        "dose": np.array([0.1, 0.3, 0.7, 0.2, 0.9, 0.4] * 4, dtype="float32"),
    }
).to_parquet("trial.parquet", index=False)

pl.DataFrame(
    {
        "time": [None if days is None else dt.timedelta(days=days) for days in DAYS],
        "stage": pl.Series(STAGE, dtype=pl.Enum(STAGES)),
        "region": REGION,
        "site": SITE,
        "dose": pl.Series(DOSE, dtype=pl.Float32),
        "arm": pl.Series(["z", "a", "z", "b"], dtype=pl.Categorical),
    }
).write_parquet("polars.parquet")
duckdb.sql("copy (select timestamp '2020-03-02 12:00' - timestamp '2020-01-01' as time, time '06:00' as clock) to 'duckdb.parquet'")

# Every cell holds 43831.25, which as a date is 6 in the morning of 1 January 2020.
FORMATS = {
    "date": ["ddmmmyyyy", "yyyymmdd", "[$-F800]dddd, mmmm dd, yyyy", 'yyyy"年"m"月"d"日"', "d/m h:mm", "mmm", "dd.mm.yyyy;@", 14, 22],
    "duration": ["[h]:mm:ss", "[mm]:ss.00", 'd "days" h:mm', "h:mm AM/PM", 46, 20],
    "number": ['0.0 "days"', "0.00E+00", "[Red]#,##0;(#,##0)", "General", '0\\ \\d', "[$€-x-euro2] 0", "@", 2],
}
with xlsxwriter.Workbook("formats.xlsx") as book:
    sheet = book.add_worksheet()
    cells = [(f"{kind}{k}", code) for kind, codes in FORMATS.items() for k, code in enumerate(codes)]
    for j, (name, code) in enumerate(cells):
        style = book.add_format({"num_format": code})
        sheet.write(0, j, name, style)
        sheet.write(1, j, 43831.25, style)
        sheet.write_formula(2, j, "=43831+1/4", style, 43831.25)

subprocess.run(
    [
        "Rscript",
        "-e",
        """
        as <- function(value, format) structure(rep(value, 2), format.sas = format)
        haven::write_xpt(data.frame(
          YYQ = as(21915, "YYQ6"), WEEK = as(21915, "WEEKV"), EURO = as(21915, "DEUDFWDX"),
          LOCAL = as(1893477600, "E8601LX"), YEAROF = as(1893477600, "DTYEAR"), EURODT = as(1893477600, "EURDFDT"),
          CLOCK = as(21600, "TIME8"), HOURS = as(21600, "HHMM"), FLAG = as(2, "DATEIMP"), OTHER = as(2, "TIMEPT"),
          REGION = c("NA", "EU"), SITE = c("01", "10"), SEEN = c("2020-01-01", "2020-01-02T06:00")
        ), "formats.xpt", version = 5, name = "ADSL")
        """,
    ],
    check=True,
)
