"""The model's fields, flattened into the columns of editors, tables and the manual."""

from systems.model.fields.column import (
    BY_INTERVAL,
    Column,
    key_of,
    label_of,
    sentence_case,
    units_of,
)
from systems.model.fields.cuts import cut_columns, stores_in
from systems.model.fields.intervals import every_interval_column, interval_columns, series_columns
from systems.model.fields.records import (
    CASE_FIELDS,
    CURVE_KEYS,
    NOUNS,
    RECORD_TYPES,
    case_columns,
    column_of,
    plant_columns,
    record_type,
    topics_of,
)

__all__ = [
    "BY_INTERVAL",
    "CASE_FIELDS",
    "CURVE_KEYS",
    "NOUNS",
    "RECORD_TYPES",
    "Column",
    "case_columns",
    "column_of",
    "cut_columns",
    "every_interval_column",
    "interval_columns",
    "key_of",
    "label_of",
    "plant_columns",
    "record_type",
    "sentence_case",
    "series_columns",
    "stores_in",
    "topics_of",
    "units_of",
]
