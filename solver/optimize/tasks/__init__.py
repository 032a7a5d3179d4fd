"""Tasks that suit any problem: each finds schedules, or raises the bound."""
