"""Mathematical programming: programs, engines and relaxations. It knows no power system."""
