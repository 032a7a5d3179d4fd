"""The user's own rules: their terms, periods and wording."""
