"""The methods' names in words."""

_TITLES = {
    "auto": "Automatic, with a proof",
    "lambda-gamma": "λ–γ iteration",
    "priority-list": "Priority list",
    "dynamic-programming": "Dynamic programming",
    "pso": "Particle swarm",
    "dms-pso": "Dynamic multi-swarm",
    "de": "Differential evolution",
    "ga": "Genetic algorithm",
    "ica": "Imperialist competition",
    "lambda-ga": "λ by genetic algorithm",
    "lambda-pso": "λ by particle swarm",
    "check": "By hand",
}


def method_title(name: str) -> str:
    return _TITLES.get(name, name)
