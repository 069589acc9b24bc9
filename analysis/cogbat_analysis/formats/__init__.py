"""Writing tables. A format's library is loaded only when that format is asked for."""

FORMATS = {
    "tsv": "Tab-separated text, for R, pandas and most else",
    "csv": "Comma-separated text",
    "xlsx": "Excel workbooks",
    "parquet": "Parquet, for DuckDB, Spark and large studies",
    "sav": "SPSS, with labels",
    "bids": "BIDS, for sharing",
}
