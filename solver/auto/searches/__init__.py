"""Ways to find schedules that know a power system. None proves a bound."""
