"""The output formats. A format's library is imported only when that format is used."""

FORMATS = {
    "tsv": "Tab-separated text, for R, pandas and most other tools",
    "csv": "Comma-separated text",
    "xlsx": "Excel workbooks",
    "parquet": "Parquet, for DuckDB, Spark and large studies",
    "sav": "SPSS, with labels",
    "bids": "BIDS, for sharing",
}
