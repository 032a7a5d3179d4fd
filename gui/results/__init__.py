"""The tabs that show a result, live and finished."""
