"""One file for each rule, which states it to the engines. They mirror `physics/rules`."""
