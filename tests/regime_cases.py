"""Small models with thresholds, noise, or a generator at a full buffer."""

LOW = [[-2, 1, 1], [2, -3, 1], [1, 2, -3]]
HIGH = [[-1, 1, 0], [4, -5, 1], [3, 1, -4]]
SOURCE = [[-1, 1], [3, -3]]
EVEN = [[-1, 1], [1, -1]]

BUFFER_QUERIES = [
    ("joint", {"j": 1, "x": 1}),
    ("cdf", {"x": "5/2"}),
    ("tail", {"x": 2}),
    ("pdf", {"x": 1}),
    ("pdf", {"x": "3/2", "j": 0}),
    ("empty", {}),
    ("overflow", {}),
    ("loss_rate", {}),
    ("mean", {"j": 1}),
    ("variance", {}),
    ("moment", {"n": 0, "j": 1}),
    ("moment", {"n": 5}),
    ("quantile", {"p": "0.8"}),
    ("laplace", {"s": "2/3"}),
    ("laplace", {"s": 2, "j": 1}),
]


def digits_of(model):
    return [str(getattr(model, name)(**given, digits=25)) for name, given in BUFFER_QUERIES]
