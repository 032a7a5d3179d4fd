"""When the rows of a table start, and how long they last."""
